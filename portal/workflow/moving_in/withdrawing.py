"""Withdrawing an import as a whole. What it added stays on record, marked as withdrawn."""

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import Answer, Channel, Product, Publication, Stage, Submission, Window
from portal.models.windows import BEFORE_APPROVAL
from portal.workflow.acts import Act, fetch
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.storing import version_row
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.moving_in import past_imports, storing
from portal.workflow.moving_in.submissions import stored_points
from portal.workflow.permissions import Permission
from portal.workflow.publication.releasing import withdraw
from portal.workflow.standing import prices


def _withdraw_prices(act: Act, number: int, reason: str) -> None:
    """With each goes any correction that has since replaced it."""
    ids = past_imports.added_to(act.db, number, Publication.__tablename__)
    near = select(Publication.id, Publication.product_id, Publication.day)
    days: dict[int, set[object]] = {}
    for key, product_id, day in act.db.execute(
        near.where(Publication.id.between(min(ids), max(ids)))
    ):
        if key in ids:
            days.setdefault(product_id, set()).add(day)
    for product_id, own in days.items():
        standing = prices.series(act.db, product_id, act.now)
        withdraw(act, [price for price in standing if price.day in own], reason)


def _check_again(act: Act, product: Product, emptied: set[Window]) -> None:
    """So that no period is compared with the withdrawn figures any longer."""
    first_day = min(window.period_start for window in emptied)
    later = act.db.scalars(
        select(Window)
        .where(Window.product_id == product.id, Window.period_start >= first_day)
        .order_by(Window.period_start)
    ).all()
    imported = [window for window in later if window.stage == Stage.IMPORTED]
    stored = stored_points(act.db, imported)
    change = storing.change(act.db, {window: {} for window in emptied}, stored)
    storing.ready([change])(act, lambda count: None)
    for window in later:
        if window.stage in BEFORE_APPROVAL:
            act.inputs_changed(window)


def _withdraw_submissions(act: Act, number: int, reason: str) -> None:
    ids = past_imports.added_to(act.db, number, Submission.__tablename__)
    near = select(Submission).where(Submission.id.between(min(ids), max(ids)))
    by_window: dict[int, list[Submission]] = {}
    for submission in act.db.scalars(near):
        if submission.id in ids:
            by_window.setdefault(submission.window_id, []).append(submission)
    emptied: dict[Product, set[Window]] = {}
    for window_id, own in by_window.items():
        window = fetch(act.db, Window, window_id)
        entry = Entry(window.id, Answer.WITHDRAWN, note=reason)
        origin = Origin(Channel.IMPORT, window.deadline)
        versions = [version_row(act, each.contributor_id, entry, origin) for each in own]
        act.record("submission.import_withdrawn", *versions, window=window, submissions=len(own))
        emptied.setdefault(window.product, set()).add(window)
    for product, windows in emptied.items():
        _check_again(act, product, windows)


def withdraw_import(act: Act, number: int, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    made = past_imports.find(act.db, number)
    if made.withdrawn_because is not None:
        raise Refusal("This import has already been withdrawn.")
    if not made.can_be_withdrawn:
        raise Refusal("Edit, discontinue or suspend what this import added, each on its own page.")
    reason = publishable(act, reason, "reason")
    act.record(past_imports.WITHDRAWN, import_number=number, reason=reason)
    if made.kind == "prices":
        _withdraw_prices(act, number, f"The import of this price was withdrawn. {reason}")
    else:
        _withdraw_submissions(act, number, reason)
