"""Likely slips in a submission, judged only by what its sender may know."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy.orm import Session

from portal.intake.typed import format_typed
from portal.methodology import Point
from portal.models import Window
from portal.workflow import history, prices

_HUNDREDWEIGHTS = {"short ton": Decimal(20), "tonne": Decimal("22.046")}
_FACTORS = {"ten": 10, "a hundred": 100, "a thousand": 1000}
# Volumes swing widely, so only something near a factor of ten is worth a question.
_VOLUME_FACTOR = 7


def _guess(window: Window, point: Point, usual: Decimal, room: Decimal) -> str:
    def fits(value: Decimal) -> bool:
        return abs(value - usual) <= room

    # A volume is often near the price by chance, so one guess must not hide another.
    guesses = []
    if point.volume is not None and fits(point.volume):
        guesses.append("Are the price and the volume swapped?")
    unit = window.product.unit
    if unit in _HUNDREDWEIGHTS and fits(point.price * _HUNDREDWEIGHTS[unit]):
        guesses.append(f"Is it per hundredweight instead of per {unit}?")
    side = "low" if abs(point.price) < abs(usual) else "high"
    for name, factor in _FACTORS.items():
        if fits(point.price * factor) or fits(point.price / factor):
            guesses.append(f"Is it {name} times too {side}?")
            break
    return " ".join(guesses) or "Is that right?"


def _doubts(
    window: Window,
    point: Point,
    known: dict[str, Decimal],
    last_volume: Decimal | None,
    locale: str,
) -> Iterator[str]:
    def said(value: Decimal, places: int = 2) -> str:
        return format_typed(value, locale=locale, places=places)

    settings, product = window.rules.settings, window.product
    share = settings.get("price_variance", Decimal("0.10"))
    for source, usual in known.items():
        # A share of a rate near zero would be no room at all.
        room = max(share * abs(usual), settings["round_to"] * 50 * settings["signed"])
        if abs(point.price - usual) > room and point.type not in window.rules.asks.signed_for:
            yield (
                f"{said(point.price)} {product.price_unit} is far from {source}, {said(usual)}. "
                + _guess(window, point, usual, max(room, abs(usual) * Decimal("0.15")))
            )
            return
    if point.volume and last_volume and not window.rules.settings["several_rows"]:
        low, high = sorted((point.volume, last_volume))
        if high >= low * _VOLUME_FACTOR:
            yield (
                f"{said(point.volume, 0)} {product.volume_unit} is far from the company’s last "
                f"volume, {said(last_volume, 0)}. Is there a zero too many or too few?"
            )


def likely_slips(
    db: Session,
    window: Window,
    contributor_id: int,
    points: Sequence[Point],
    now: datetime,
    locale: str,
) -> list[str]:
    if not points:
        return []
    own = history.last_figures(db, window, contributor_id)
    known = {"the company’s last price": own.price} if own else {}
    if published := prices.latest(db, window.product_id, now):
        known["the last published price"] = published.price
    volume = own.volume if own else None
    return [doubt for point in points for doubt in _doubts(window, point, known, volume, locale)]
