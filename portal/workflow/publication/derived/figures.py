"""Reference figures as they stand."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import ReferenceFigure
from portal.workflow.acts import Act
from portal.workflow.paging import Page, PageRequest, read_page


def standing_figure(act: Act, code: str, day: date) -> ReferenceFigure | None:
    own = select(ReferenceFigure).where(ReferenceFigure.code == code, ReferenceFigure.day == day)
    return act.db.scalar(own.order_by(ReferenceFigure.id.desc()).limit(1))


def page_of_figures(db: Session, wanted: PageRequest) -> Page[ReferenceFigure]:
    """Latest day first, and each figure before any that it replaced."""
    query = select(ReferenceFigure).order_by(
        ReferenceFigure.day.desc(), ReferenceFigure.code, ReferenceFigure.id.desc()
    )
    return read_page(db, query, wanted, search_in=[ReferenceFigure.code])
