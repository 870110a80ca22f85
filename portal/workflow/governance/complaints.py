"""The register of complaints, and who may investigate one."""

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import (
    Action,
    AuditEvent,
    Complaint,
    Correction,
    Decision,
    Publication,
    Role,
    Ruling,
    User,
)
from portal.workflow.access.people import MAY_ENTER
from portal.workflow.paging import Page, PageRequest, read_page
from portal.workflow.permissions import Actor, Permission


def complaints_for(actor: Actor) -> Select[Complaint]:
    """Open ones first. Only those who may know the contributors see the whole register."""
    query = select(Complaint).order_by(Complaint.closed_at.is_not(None), Complaint.id.desc())
    if actor.may(Permission.LOOK_UP_IDENTITY):
        return query
    # One that was made for a company may quote its figures, so it stays with that company.
    here = Complaint.contributor_id.is_(None) | (Complaint.contributor_id == actor.contributor_id)
    return query.where(
        ((Complaint.user_id == actor.id) & here) | (Complaint.investigator_id == actor.id)
    )


def complaint_for(db: Session, actor: Actor, complaint_id: int) -> Complaint:
    found = db.scalar(complaints_for(actor).where(Complaint.id == complaint_id))
    if found is None:
        raise NotFound()
    return found


def _involved(db: Session, complaint: Complaint) -> set[int | None]:
    """Whoever made a judgement on the price. Releasing it is not one."""
    publications = select(Publication.id).where(
        Publication.product_id == complaint.product_id, Publication.day == complaint.day
    )
    windows = publications.with_only_columns(Publication.window_id)
    corrections = select(Correction.id).where(Correction.publication_id.in_(publications))
    released_early = select(AuditEvent.user_id).where(
        AuditEvent.window_id.in_(windows), AuditEvent.action == "price.released_provisionally"
    )
    return {
        *db.scalars(
            select(Decision.user_id).where(
                Decision.window_id.in_(windows), Decision.action != Action.RELEASE
            )
        ),
        *db.scalars(corrections.with_only_columns(Correction.user_id)),
        *db.scalars(select(Ruling.user_id).where(Ruling.correction_id.in_(corrections))),
        *db.scalars(released_early),
    }


def investigators(db: Session, complaint: Complaint) -> list[User]:
    staff = select(User).where(MAY_ENTER, User.role.in_((Role.ADMINISTRATOR, Role.ASSESSOR)))
    involved = _involved(db, complaint)
    return [user for user in db.scalars(staff.order_by(User.name)) if user.id not in involved]


def page_of_complaints(db: Session, actor: Actor, wanted: PageRequest) -> Page[Complaint]:
    return read_page(db, complaints_for(actor), wanted)
