"""What is said about a price when it is published, without exposing any one contributor."""

from collections import Counter
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction

from portal import words
from portal.methodology import TYPES, Outcome, Result
from portal.methodology.exact import grouped, mean, percent, plain, ratio, round_to, total
from portal.methodology.steps.base import by_contributor, prices, volumes
from portal.models import Product
from portal.models.base import Json

_CENT = Decimal("0.01")


def band(volume: Decimal) -> str:
    """Bands run 1, 2, 5, 10, 20, 50 and so on."""
    edges = [Decimal(step).scaleb(volume.adjusted()) for step in (1, 2, 5, 10)]
    low = max(edge for edge in edges if edge <= volume)
    return f"{grouped(low)}–{grouped(edges[edges.index(low) + 1])}"


def _why_withheld(product: Product, included: list[Outcome]) -> str | None:
    groups = by_contributor(included).values()
    if len(groups) < product.min_contributors:
        return f"fewer than {words.count(product.min_contributors, 'contributor')} took part"
    shares = [Fraction(len(own), len(included)) for own in groups]
    if all(volumes(included)):
        whole = total(volumes(included))
        shares += [ratio(total(volumes(own)), whole) for own in groups]
    return "one contributor was dominant" if max(shares) >= product.dominant_share else None


def explain(product: Product, result: Result, consenting: Collection[str] = ()) -> Json:
    """`consenting` holds the IDs whose deals may be in the anonymous log."""
    included = result.included
    if why := _why_withheld(product, included):
        return {"withheld": why}
    kinds = Counter(outcome.point.type for outcome in included)
    figures: Json = {
        "points": len(included),
        "excluded": len(result.outcomes) - len(included),
        "lowest_price": plain(min(prices(included))),
        "highest_price": plain(max(prices(included))),
        "mean_price": plain(round_to(mean(prices(included)), Decimal("0.0001"))),
        "types": {kind: percent(Fraction(n, len(included)), "1") for kind, n in kinds.items()},
    }
    # Volumes may come from fewer contributors than the prices do.
    if sized := [outcome for outcome in included if outcome.point.volume]:
        if why := _why_withheld(product, sized):
            figures["volumes_withheld"] = why
        else:
            figures |= {
                "total_volume": plain(total(volumes(sized))),
                "mean_volume": plain(round_to(mean(volumes(sized)), _CENT)),
                "smallest_volume": band(min(volumes(sized))),
                "largest_volume": band(max(volumes(sized))),
            }
    if product.logs_deals:
        points = sorted((o.point for o in included), key=lambda p: (p.price, p.volume or 0))
        figures["deals"] = [
            {"price": plain(point.price), "volume": point.volume and band(point.volume)}
            for point in points
            if point.contributor in consenting and point.type == "transaction"
        ]
    return figures


def draft_rationale(product: Product, result: Result, put_back: int, taken_out: int) -> str:
    """For the assessor to edit. It says no more than the published figures will."""
    figures = explain(product, result)
    if not result.included:
        return "There was no usable data in this period."
    if "withheld" in figures:
        return f"Figures about the market are withheld because {figures['withheld']}."
    kinds = ", ".join(f"{TYPES[kind].lower()} {share}" for kind, share in figures["types"].items())
    low, high = (grouped(Decimal(figures[end]), 2) for end in ("lowest_price", "highest_price"))
    sentences = [
        f"The price rests on {words.count(figures['points'], 'point')} ({kinds}), "
        f"from {low} to {high} {product.price_unit}.",
        f"Left out: {words.count(figures['excluded'], 'point')}." * bool(figures["excluded"]),
        f"The assessor re-included {words.count(put_back, 'point')}." * bool(put_back),
        f"Excluded by judgement: {words.count(taken_out, 'point')}." * bool(taken_out),
    ]
    return " ".join(filter(None, sentences))
