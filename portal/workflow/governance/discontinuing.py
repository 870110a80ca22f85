"""Discontinuing a product, and resuming it."""

from portal.errors import Refusal
from portal.languages import NP_
from portal.models import Cancellation, Product, Topic
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless
from portal.workflow.governance import posting_notices
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived import refreshing
from portal.workflow.register import planning, rescheduling, timetable
from portal.workflow.register.calendar_effects import effect_of


def _discontinue(act: Act, product: Product) -> None:
    """A window that has opened still runs to its publication."""
    for window in planning.unopened(act, product):
        if window.cancelled_by is None:
            reason = NP_("notice", "The product was discontinued.")
            rescheduling.cancel(act, window, Cancellation.DISCONTINUATION, reason)
    product.plan_at = None


def _resume(act: Act, product: Product, reason: str) -> None:
    """Every window that can still take figures comes back, by the calendar as it now is."""
    for window in timetable.windows_since(act.db, product, act.now):
        if window.cancelled_by == Cancellation.DISCONTINUATION:
            rescheduling.restore(act, window, reason)
    if not product.derived:
        rescheduling.carry_out(act, effect_of(act.db, product, product.schedule, act.now), reason)


def set_product_active(act: Act, product_id: int, active: bool, reason: str) -> Product:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if active:
        action, topic, change = "product.resumed", Topic.OTHER, "resumed"
    else:
        action, topic, change = "product.discontinued", Topic.DISCONTINUATION, "discontinued"
    if product.active == active:
        raise Refusal(f"{product.name} has already been {change}.")
    reason = nameless(act, reason, "reason")
    product.active = active
    act.record(action, product_id=product.id, reason=reason)
    news = (
        NP_("notice", "%(product)s is resumed")
        if active
        else NP_("notice", "%(product)s is discontinued")
    )
    title = news % {"product": product.name}
    if active:
        _resume(act, product, reason)
    else:
        _discontinue(act, product)
    posting_notices.post(act, topic, product.id, title, reason, field="reason")
    # An average may have been waiting only for prices that will not now come.
    refreshing.follow(act, {product.code: act.now.astimezone(product.zone).date()})
    return product
