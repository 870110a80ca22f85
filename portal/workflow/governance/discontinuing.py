"""Discontinuing a product, and resuming it."""

from portal.models import (
    Product,
    Topic,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless
from portal.workflow.governance import posting_notices
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.register import planning


def set_product_active(act: Act, product_id: int, active: bool, reason: str) -> Product:
    """A window that has opened still runs to its publication."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    product.active = active
    change = "resumed" if active else "discontinued"
    action = "product.resumed" if active else "product.discontinued"
    act.record(action, product_id=product.id, reason=nameless(act, reason, "reason"))
    topic = Topic.OTHER if active else Topic.DISCONTINUATION
    posting_notices.post(
        act, topic, product.id, f"{product.name} is {change}", reason, field="reason"
    )
    for window in planning.unopened(act, product):
        lifecycle.take_if_allowed(act, WindowAct.RESUME if active else WindowAct.CANCEL, window)
    planning.replan(act, product)
    return product
