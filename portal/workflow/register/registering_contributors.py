"""Registering contributors, and the one logged way from an ID to a name."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import (
    Assignment,
    Contributor,
    ContributorCode,
    Product,
    Side,
    Stage,
    Submission,
    User,
    Window,
)
from portal.workflow import mail
from portal.workflow.access.signing_in import end_access
from portal.workflow.acts import Act, fetch
from portal.workflow.codes import contributor_code
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import product_ids_of, unmerged
from portal.workflow.register.unique_names import ids_called, refuse_taken


@dataclass(frozen=True)
class Company:
    name: str
    side: Side
    product_ids: Collection[int] = ()
    agreement_signed_on: date | None = None
    on_probation: bool = False
    shares_deals: bool = False


def _fresh_code(act: Act) -> str:
    while act.db.get(ContributorCode, code := contributor_code()):
        pass
    return code


def _apply(act: Act, contributor: Contributor, company: Company, action: str) -> None:
    name = words.line(company.name, "name")
    refuse_taken(act.db, Contributor, "contributor", name, contributor.id)
    signed = company.agreement_signed_on
    # A day's grace: it is already tomorrow somewhere.
    if signed and signed > act.now.date() + timedelta(days=1):
        raise Refusal("The agreement’s date is in the future.", "agreement_signed_on")
    products = [fetch(act.db, Product, key) for key in sorted(set(company.product_ids))]
    for product in products:
        if product.named:
            raise Refusal(f"{product.name} is named. Add the company to its call list.", "products")
    if contributor.id and (contributor.name != name or contributor.side != company.side):
        ended = {"name": contributor.name, "side": contributor.side, "until": act.now.isoformat()}
        contributor.earlier_details = [*(contributor.earlier_details or ()), ended]
    contributor.name = name
    contributor.side = company.side
    contributor.agreement_signed_on = signed
    contributor.shares_deals = company.shares_deals
    since = contributor.probation_since or act.now.date()
    contributor.probation_since = since if company.on_probation else None
    is_new = contributor.id is None
    act.db.add(contributor)
    act.db.flush()
    if is_new:
        act.db.add(ContributorCode(code=contributor.code, contributor_id=contributor.id))
    for key in {*product_ids_of(act.db, contributor.id), *company.product_ids}:
        active = key in company.product_ids
        act.db.merge(Assignment(contributor_id=contributor.id, product_id=key, active=active))
    act.record(
        action,
        contributor_id=contributor.id,
        name=name,
        side=company.side,
        agreement=signed,
        probation=company.on_probation,
        shares_deals=company.shares_deals,
        products=[product.code for product in products],
    )


def register_contributor(act: Act, company: Company) -> Contributor:
    act.require(Permission.ADMINISTER)
    contributor = Contributor(code=_fresh_code(act))
    _apply(act, contributor, company, "contributor.registered")
    return contributor


def recheck_its_windows(act: Act, contributor_id: int) -> None:
    its = select(Submission.window_id).where(Submission.contributor_id == contributor_id)
    in_hand = Window.stage.in_((Stage.CHECKED, Stage.REVIEW))
    for window in act.db.scalars(select(Window).where(in_hand, Window.id.in_(its))).all():
        act.inputs_changed(window)


def change_contributor(act: Act, contributor_id: int, company: Company) -> None:
    act.require(Permission.ADMINISTER)
    contributor = unmerged(act.db, contributor_id)
    before = contributor.agreement_signed_on, contributor.probation_since
    _apply(act, contributor, company, "contributor.changed")
    if before != (contributor.agreement_signed_on, contributor.probation_since):
        recheck_its_windows(act, contributor_id)


def set_contributor_active(act: Act, contributor_id: int, active: bool, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    unmerged(act.db, contributor_id).active = active
    people = act.db.scalars(select(User.id).where(User.contributor_id == contributor_id))
    end_access(act, *people)
    action = "contributor.restored" if active else "contributor.suspended"
    act.record(action, contributor_id=contributor_id, reason=words.clean(reason, "reason"))


def replace_code(act: Act, contributor_id: int, reason: str) -> None:
    """History follows the company, so nothing is lost. Past records keep the old ID."""
    act.require(Permission.ADMINISTER)
    contributor = unmerged(act.db, contributor_id)
    contributor.code = _fresh_code(act)
    act.db.add(ContributorCode(code=contributor.code, contributor_id=contributor.id))
    reason = words.clean(reason, "reason")
    act.record("contributor.id_replaced", contributor_id=contributor_id, reason=reason)
    text = _("Your company has a new contributor ID, which your welcome pack shows.")
    letter = mail.Letter(
        _("Your contributor ID has changed"),
        [text],
        button=_("Open the welcome pack"),
        path=paths.WELCOME_PACK,
    )
    mail.send(act, "new_id", mail.people_of(act, contributor_id), letter, company=contributor_id)
    recheck_its_windows(act, contributor_id)


def look_up(act: Act, name_or_code: str, reason: str) -> Contributor:
    """No page shows a name beside an ID except by way of this."""
    act.require(Permission.LOOK_UP_IDENTITY)
    wanted = words.line(name_or_code, "contributor")
    issued = act.db.get(ContributorCode, wanted.upper())
    ids = [issued.contributor_id] if issued else ids_called(act.db, Contributor, wanted)
    ids = list({fetch(act.db, Contributor, key).company_id for key in ids})
    if not ids:
        raise Refusal("No contributor has that ID or that exact name.", "contributor")
    if len(ids) > 1:
        raise Refusal("Two contributors have that name. Give its capitals exactly.", "contributor")
    found = fetch(act.db, Contributor, ids[0])
    act.record("identity.looked_up", contributor_id=found.id, reason=words.clean(reason, "reason"))
    return found
