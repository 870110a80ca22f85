"""A preset's amounts of money suit only products in its agency's currency and unit."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.intake.values.units import read_unit
from portal.methodology import Methodology
from portal.methodology.settings import Setting
from portal.models import MethodologyVersion, Product

_TONNES = ("tonne", "ton", "dmt", "wmt")
_PRESETS_UNITS = {"USD": (*_TONNES, "short ton"), "EUR": _TONNES}


def _suits(currency: str, unit_name: str) -> bool:
    unit = read_unit(unit_name)
    plain = not unit.currencies - {currency} and unit.other in ("", "dry", "wet")
    return plain and unit.measure in _PRESETS_UNITS.get(currency, ())


def suits_presets(product: Product) -> bool:
    return _suits(product.currency, product.unit)


def lacking(product: Product, rules: Methodology) -> list[Setting]:
    """The amounts that the product must be given."""
    return [] if suits_presets(product) else rules.preset_amounts


def refuse(product: Product, needed: Sequence[Setting]) -> None:
    """If any of these amounts is needed."""
    if needed:
        named = " and ".join(f"{s.key} (the preset has {s.default})" for s in needed)
        raise Refusal(
            "A preset’s amounts of money are US dollars a tonne or short ton, or euros a tonne. "
            f"This product is in {product.price_unit}, so give its own {named}.",
            needed[0].key,
        )


def products_lacking(db: Session) -> list[tuple[Product, list[Setting]]]:
    """Those in use whose latest version still has a preset's amounts in another unit."""
    in_use = db.execute(select(Product.currency, Product.unit).where(Product.active).distinct())
    if all(_suits(currency, unit) for currency, unit in in_use.all()):
        return []
    latest = select(func.max(MethodologyVersion.id)).group_by(MethodologyVersion.product_id)
    versions = (
        select(Product, MethodologyVersion)
        .join(MethodologyVersion, MethodologyVersion.product_id == Product.id)
        .where(Product.active, MethodologyVersion.id.in_(latest))
        .order_by(Product.name)
    )
    found = (
        (product, lacking(product, version.rules)) for product, version in db.execute(versions)
    )
    return [(product, needed) for product, needed in found if needed]
