"""Declaring a product named, and choosing who is on its call list."""

from collections.abc import Collection

from portal.errors import Refusal
from portal.languages import _
from portal.models import CallListEntry, Contributor, Product
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.codes import random_code
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register.products import versions_of
from portal.workflow.register.registering_products import NAMED_NEEDS_ROWS
from portal.workflow.survey import call_lists


def set_named(act: Act, product_id: int, named: bool) -> None:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if bool(product.named) == named:
        return
    if why := call_lists.why_fixed(act.db, product):
        raise Refusal(why)
    versions = versions_of(act.db, product.id)
    if named and not all(version.rules.settings["several_rows"] for version in versions):
        raise Refusal(NAMED_NEEDS_ROWS)
    for entry, _company in call_lists.entries(act.db, product.id):
        entry.active = False
    product.named = named or None
    act.record("product.made_named" if named else "product.made_anonymous", product_id=product.id)


def _tell(act: Act, product: Product, company: Contributor) -> None:
    letter = mail.Letter(
        _("Our reporter will ring you about %(product)s", product=product.name),
        [
            _(
                "%(product)s is assessed by telephone. Our assessors know that what you tell the "
                "reporter comes from %(company)s. Your name is never published.",
                product=product.name,
                company=company.name,
            ),
            _("What you send through the portal for other products stays anonymous."),
            _("If you do not want to be rung, tell the administrator."),
        ],
        button=_("How the price is made"),
        path=paths.methodology(product.code),
    )
    event = f"{product.id}:{act.chain_head}"
    mail.send_to_company(act, "call_list", company.company_id, event, lambda locale: letter)


def set_call_list(act: Act, product_id: int, contributor_ids: Collection[int]) -> None:
    """Each company that joins it is told that it will be named."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if not product.named:
        raise Refusal("Declare the product named first.")
    had = {company.id: entry for entry, company in call_lists.entries(act.db, product.id)}
    for key in sorted({*had, *contributor_ids}):
        company = fetch(act.db, Contributor, key)
        entry = had.get(key) or CallListEntry(
            product_id=product.id, contributor_id=key, key=random_code(12), active=False
        )
        wanted = key in contributor_ids
        if entry.active == wanted:
            continue
        entry.active = wanted
        act.db.add(entry)
        # Not an event of the product's, which assessors would read with the company's ID.
        action = "contributor.listed" if wanted else "contributor.unlisted"
        act.record(action, contributor_id=key, product_code=product.code)
        if wanted:
            _tell(act, product, company)
