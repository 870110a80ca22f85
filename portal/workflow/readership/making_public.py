"""Opening a product's prices to everyone, and closing them again."""

from portal.errors import Refusal
from portal.models import Product
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.permissions import Permission
from portal.workflow.readership.public import Public

LONGEST_DELAY = 730


def make_public(act: Act, product_id: int, delay_days: int | None, reason: str) -> None:
    """Or change the delay of one that is."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if delay_days is None or not 0 <= delay_days <= LONGEST_DELAY:
        raise Refusal(f"Give a delay from 0 to {LONGEST_DELAY} days.", "delay_days")
    if private := Public(act.db).private_inputs(product):
        raise Refusal(
            "A reader could work out the prices from which this one is derived. "
            f"Make these public first: {', '.join(each.code for each in private)}."
        )
    old = product.public_delay_days
    if delay_days == old:
        raise Refusal("Nothing was changed.")
    reason = publishable(act, reason, "reason")
    product.public_delay_days = delay_days
    act.record(
        "product.made_public",
        product_id=product.id,
        delay_days=delay_days,
        old_delay_days=old,
        reason=reason,
    )


def make_private(act: Act, product_id: int, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if product.public_delay_days is None:
        raise Refusal("Nothing was changed.")
    reason = publishable(act, reason, "reason")
    product.public_delay_days = None
    act.record("product.made_private", product_id=product.id, reason=reason)
