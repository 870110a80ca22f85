"""The yearly review of a methodology."""

from portal.models import Product
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless
from portal.workflow.permissions import Permission
from portal.workflow.register.registering_products import YEAR


def record_review(act: Act, product_id: int, findings: str) -> None:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    product.review_due_on = act.now.date() + YEAR
    product.review_reminded = False
    act.record(
        "methodology.reviewed", product_id=product_id, findings=nameless(act, findings, "findings")
    )
