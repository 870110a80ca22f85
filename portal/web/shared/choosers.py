"""Reading the choice that `parts.html`'s `chooser` sends."""

from collections.abc import Sequence

from flask import request

from portal.models import Product


def chosen_product(products: Sequence[Product]) -> Product | None:
    """The one asked for, or else the first."""
    for product in products:
        if product.code == request.args.get("product"):
            return product
    return products[0] if products else None
