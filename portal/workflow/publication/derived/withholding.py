"""A new group can make a price's figures point to someone, and its tonnage then goes with them."""

from datetime import date

from sqlalchemy import delete, select

from portal.methodology.derived import load_working
from portal.models import Announcement, Product, Publication, Retraction
from portal.workflow.acts import Act
from portal.workflow.publication.derived import refreshing
from portal.workflow.publication.derived.sources import Sources
from portal.workflow.standing import prices


def _versions(act: Act, product: Product) -> list[Publication]:
    return list(act.db.scalars(prices.versions(product.id, act.now)))


def _hide(act: Act, sources: Sources, product: Product, hidden: list[Publication]) -> None:
    """With every version that was made from them. A withdrawal would repeat the figures."""
    keys = [version.id for version in hidden]
    days = {version.day for version in hidden}
    act.db.execute(delete(Announcement).where(Announcement.publication_id.in_(keys)))
    act.record(
        "price.withheld",
        *(Retraction(publication_id=key) for key in keys),
        product_id=product.id,
        first=min(days),
        last=max(days),
    )
    gone = {(code, day) for code in product.codes for day in days}
    for other, own in sources.derivations.items():
        if any(version.rule.reads(code) for version in own for code in product.codes):
            made = [
                version
                for version in _versions(act, other)
                if version.working
                and any((term.code, term.day) in gone for term in load_working(version.working)[1])
            ]
            if made:
                _hide(act, sources, other, made)


def follow_groups(act: Act) -> None:
    """After a change of groups. Once that is undone, what it hid is published again."""
    sources = Sources(act.db, act.now)
    changed = {}
    for product, own in sources.derivations.items():
        rule = own[-1].rule
        if rule.kind != "tonnage":
            continue
        allowed = {
            day
            for day, tonnage in sources.tonnages(rule, own[-1].starts_on, date.max).items()
            if tonnage.total
        }
        shown = _versions(act, product)
        if hidden := [version for version in shown if version.day not in allowed]:
            _hide(act, sources, product, hidden)
        once = select(Publication.day).where(Publication.product_id == product.id)
        back = allowed.intersection(act.db.scalars(once)) - {version.day for version in shown}
        if days := back | {version.day for version in hidden}:
            changed[rule.source] = min(days)
    if changed:
        refreshing.follow(act, changed)
