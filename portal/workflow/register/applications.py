"""The companies that have applied to contribute."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Application
from portal.workflow.paging import Page, PageRequest, read_page


def page_of_applications(db: Session, wanted: PageRequest) -> Page[Application]:
    """Undecided ones first."""
    query = select(Application).order_by(Application.accepted.is_not(None), Application.id.desc())
    return read_page(db, query, wanted, search_in=[Application.company, Application.person])
