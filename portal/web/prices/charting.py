"""The chart that an address asks for, as the page and its script need it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from flask import abort, current_app, request

from portal import words
from portal.languages import _, say
from portal.models.base import Json
from portal.web.prices import drawing
from portal.workflow.readership.comparisons import RANGES, Comparison, Histories, Wish, compare
from portal.workflow.readership.lines import INDEX_PLACES, Line, Spot

_MOST_LISTED = 60


def asked_wish() -> Wish:
    wish = Wish(
        request.args.get("range") or Wish().range,
        request.args.get("unit", ""),
        request.args.get("rebased") == "yes",
    )
    if wish.range not in RANGES:
        abort(400, _("The range must be one of %(list)s.", list=", ".join(RANGES)))
    return wish


def _number(value: Decimal | None, places: int) -> str:
    return str(current_app.jinja_env.filters["number"](value, places))


def _text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


@dataclass(frozen=True)
class Chart:
    shown: Comparison
    frame: drawing.Frame | None
    side = drawing.SIDE
    dots = staticmethod(drawing.dots)

    def plotted_words(self, line: Line, spot: Spot) -> str:
        return _number(spot.plotted, line.places if self.shown.price_unit else INDEX_PLACES)

    @property
    def rows(self) -> list[tuple[date, list[str]]]:
        """The latest figures, for a reader who cannot use the picture."""
        lines = [(line, {spot.day: spot for spot in line.spots}) for line in self.shown.lines]
        return [
            (day, [self.plotted_words(line, own[day]) if day in own else "" for line, own in lines])
            for day in self.shown.days[::-1][:_MOST_LISTED]
        ]

    @property
    def corrected(self) -> list[Spot]:
        marked = {(each.product, each.quote.day) for each in self.shown.events if each.replaced}
        lines = self.shown.lines
        return [s for line in lines for s in line.spots if (line.product, s.day) in marked]

    @property
    def new_terms(self) -> set[date]:
        return {each.quote.day for each in self.shown.events if not each.replaced}

    def _spot_data(self, line: Line, spot: Spot) -> Json:
        found: Json = {"day": spot.day.toordinal(), "y": _text(spot.plotted)}
        found["said"] = self.plotted_words(line, spot)
        if not self.shown.price_unit:
            found["price"] = _number(spot.price, line.places)
        elif spot.low is not None:
            found["ends"] = [_text(spot.low), _text(spot.high)]
            found["range"] = f"{_number(spot.low, line.places)}–{_number(spot.high, line.places)}"
        return found if spot.status == "final" else found | {"status": spot.status.value}

    def _line_data(self, line: Line) -> Json:
        events = [each for each in self.shown.events if each.product == line.product]
        return {
            "stretches": [[self._spot_data(line, s) for s in part] for part in line.stretches],
            "dots": [spot.day.toordinal() for spot in drawing.dots(line)],
            "terms": [each.quote.day.toordinal() for each in events if not each.replaced],
        }

    def data(self, frame: drawing.Frame) -> Json:
        """Every figure that a reader is shown is worded here: the script only places them."""
        return {
            "days": [[day.toordinal(), say(words.day(day))] for day in self.shown.days],
            "span": [frame.first.toordinal(), frame.last.toordinal()],
            "dates": [[day.toordinal(), say(label)] for day, label in frame.dates],
            "values": [[_text(value), _number(value, frame.places)] for value in frame.values],
            "band": frame.has_band,
            "lines": [self._line_data(line) for line in self.shown.lines],
        }


def chart_of(histories: Histories, wish: Wish) -> Chart:
    shown = compare(histories, wish)
    return Chart(shown, drawing.frame_of(shown))
