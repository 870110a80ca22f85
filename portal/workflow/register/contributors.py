"""Contributors, and the products that each submits for."""

from collections.abc import Collection, Sequence

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.folding import fold
from portal.models import (
    Assignment,
    Contributor,
    ContributorCode,
    Product,
)
from portal.models.database import rows_of
from portal.models.products import REAL
from portal.workflow.acts import fetch
from portal.workflow.paging import Page, PageRequest, read_page

_UNMERGED = select(Contributor).where(Contributor.merged_into_id.is_(None))


def unmerged(db: Session, contributor_id: int) -> Contributor:
    """For an act that changes a contributor."""
    contributor = fetch(db, Contributor, contributor_id)
    if contributor.merged_into_id:
        kept = fetch(db, Contributor, contributor.merged_into_id)
        raise Refusal(f"{contributor.name} has been merged into {kept.name}. Change that one.")
    return contributor


def merged_into(db: Session, contributor_id: int) -> Sequence[Contributor]:
    merged = select(Contributor).where(Contributor.merged_into_id == contributor_id)
    return db.scalars(merged.order_by(Contributor.name)).all()


def unmerged_contributors(db: Session) -> Sequence[Contributor]:
    return db.scalars(_UNMERGED.order_by(Contributor.name)).all()


def product_ids_of(db: Session, contributor_id: int) -> list[int]:
    mine = Assignment.contributor_id == contributor_id
    return list(
        db.scalars(select(Product.id).join(Assignment).where(mine, Assignment.active, REAL))
    )


def products_of(db: Session, contributor_id: int) -> Sequence[Product]:
    own = Assignment.contributor_id == contributor_id, Assignment.active, REAL
    return db.scalars(select(Product).join(Assignment).where(*own).order_by(Product.id)).all()


def expected(product_ids: Collection[int]) -> Select[int, int]:
    """Each contributor and product for which an answer is expected."""
    return (
        select(Assignment.contributor_id, Assignment.product_id)
        .join(Contributor)
        .where(Assignment.product_id.in_(product_ids), Assignment.active, Contributor.active)
    )


def names_by_code(db: Session) -> dict[str, str]:
    """For every ID ever issued."""
    return dict(db.execute(select(ContributorCode.code, Contributor.name).join(Contributor)).all())


def panel_of(db: Session, product_id: int) -> Sequence[Contributor]:
    """Everyone who submits for the product, or once did."""
    assigned = _UNMERGED.join(Assignment).where(Assignment.product_id == product_id)
    return db.scalars(assigned.order_by(Contributor.name)).all()


def page_of_contributors(db: Session, wanted: PageRequest) -> Page[Contributor]:
    query = select(Contributor).order_by(Contributor.name)
    return read_page(db, query, wanted, search_in=[Contributor.name])


def twins(db: Session) -> list[list[Contributor]]:
    """Companies whose names differ only in case, which release 1.0.0 let in."""
    alike: dict[str, list[int]] = {}
    names = _UNMERGED.with_only_columns(Contributor.id, Contributor.name).order_by(Contributor.id)
    for key, name in rows_of(db, names, {}):
        alike.setdefault(fold(name), []).append(key)
    return [
        [fetch(db, Contributor, key) for key in keys] for keys in alike.values() if len(keys) > 1
    ]
