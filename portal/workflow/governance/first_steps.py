"""How far a new agency has come towards its first window."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.models import (
    Assignment,
    Contributor,
    Delivery,
    Mail,
    Mandate,
    Product,
    Role,
    Stage,
    Submission,
    User,
    Window,
)
from portal.models.products import REAL
from portal.workflow.access.people import MAY_ENTER, able_to_act
from portal.workflow.mail.outbox import latest_test
from portal.workflow.standing.agency import agency_of

_FIRST_ANSWER = (
    select(Submission.id)
    .join(Window, Window.id == Submission.window_id)
    .join(Product, Product.id == Window.product_id)
    .where(REAL, Window.stage != Stage.IMPORTED)
    .order_by(Submission.id.desc())
    .limit(1)
)


@dataclass(frozen=True)
class Progress:
    has_contact: bool
    test_mail: Mail | None
    products: int
    contributors: int
    ready: int  # of those: with a product, an agreement and someone who can sign in
    without_product: int
    without_agreement: int
    without_people: int
    assessors: int  # who can sign in
    assessors_invited: int
    assessors_needed: int
    window: Window | None  # the first that is open or yet to open
    has_providers: bool  # that window has someone who can sign in
    is_open: bool
    has_practised: bool

    @property
    def done(self) -> dict[str, bool]:
        """The steps that are needed, in their order."""
        return {
            "agency": self.has_contact,
            "mail": self.test_mail is not None and self.test_mail.status == Delivery.SENT,
            "product": self.products > 0,
            "contributors": self.ready > 0,
            "assessor": self.assessors >= self.assessors_needed,
            "window": self.is_open,
        }

    @property
    def next_step(self) -> str | None:
        return next((step for step, done in self.done.items() if not done), None)


def has_begun(db: Session) -> bool:
    """Whether a contributor has ever answered in a real window."""
    return db.scalar(_FIRST_ANSWER) is not None


def progress(db: Session, config: Config, now: datetime) -> Progress:
    active = select(Contributor.id).where(Contributor.active, Contributor.merged_into_id.is_(None))
    companies = set(db.scalars(active))
    assigned = set(db.scalars(active.join(Assignment).join(Product).where(Assignment.active, REAL)))
    signed = set(db.scalars(active.where(Contributor.agreement_signed_on.is_not(None))))
    people = select(Mandate.contributor_id).join(User, User.id == Mandate.user_id).where(MAY_ENTER)
    staffed = set(db.scalars(people))
    coming = db.scalars(
        select(Window)
        .join(Product, Product.id == Window.product_id)
        .where(REAL, Window.stage == Stage.COLLECTING, Window.closes_at > now)
        .order_by(Window.opens_at, Window.id)
    ).all()
    its_own = Assignment.product_id.in_([each.product_id for each in coming[:1]]), Assignment.active
    on_its_panel = set(db.scalars(active.join(Assignment).where(*its_own)))
    kinds = db.scalars(select(REAL)).all()
    assessors = select(func.count()).where(User.role == Role.ASSESSOR, User.active)
    return Progress(
        has_contact=agency_of(db, config).phone is not None,
        test_mail=latest_test(db),
        products=sum(kinds),
        contributors=len(companies),
        ready=len(assigned & signed & staffed),
        without_product=len(companies - assigned),
        without_agreement=len(companies - signed),
        without_people=len(companies - staffed),
        assessors=len(able_to_act(db, Role.ASSESSOR)),
        assessors_invited=db.scalar(assessors) or 0,
        assessors_needed=max((window.rules.settings["sign_offs"] for window in coming), default=1),
        window=coming[0] if coming else None,
        has_providers=bool(on_its_panel & staffed),
        is_open=any(window.is_open(now) for window in coming) or has_begun(db),
        has_practised=not all(kinds),
    )
