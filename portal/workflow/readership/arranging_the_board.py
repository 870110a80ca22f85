"""A reader's favourites, and the administrator's groups."""

from collections.abc import Mapping

from sqlalchemy import delete

from portal import words
from portal.errors import Refusal
from portal.folding import fold
from portal.models import Favourite, Product
from portal.workflow.acts import Act
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.register.catalogue import all_products


def set_favourite(act: Act, code: str, wanted: bool) -> Product:
    act.require(Permission.SEE_PRICES)
    product = readers.product_for(act.db, act.person, code)
    key = {"user_id": act.person.id, "product_id": product.id}
    if wanted:
        act.db.merge(Favourite(**key))
    else:
        act.db.execute(delete(Favourite).filter_by(**key))
    return product


def group_field(product: Product) -> str:
    return f"group_{product.id}"


def _group_name(act: Act, product: Product, typed: str) -> str | None:
    try:
        name = words.line(typed, "group", most=60, required=False)
        return publishable(act, name, "group") if name and name != product.board_group else name
    except Refusal as refusal:
        raise Refusal(refusal.message, group_field(product)) from None


def set_groups(act: Act, typed: Mapping[int, str]) -> None:
    """By product. A name that differs from another only in case or spacing joins that group."""
    act.require(Permission.ADMINISTER)
    names = {
        product: _group_name(act, product, typed.get(product.id, product.board_group or ""))
        for product in all_products(act.db)
    }
    spelled = {
        fold(name): name for each, name in names.items() if name and name == each.board_group
    }
    for product, name in names.items():
        group = spelled.setdefault(fold(name), name) if name else None
        if group != product.board_group:
            old, product.board_group = product.board_group, group
            act.record("product.listed", product_id=product.id, old=old, new=group)
