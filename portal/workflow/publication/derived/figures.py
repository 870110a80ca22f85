"""Reference figures as they stand."""

from datetime import date

from sqlalchemy import select

from portal.models import ReferenceFigure
from portal.workflow.acts import Act


def standing_figure(act: Act, code: str, day: date) -> ReferenceFigure | None:
    own = select(ReferenceFigure).where(ReferenceFigure.code == code, ReferenceFigure.day == day)
    return act.db.scalar(own.order_by(ReferenceFigure.id.desc()).limit(1))
