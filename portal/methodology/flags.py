"""Each flag in words, with the figures behind it."""

from decimal import Decimal

from portal.languages import _
from portal.languages.terms import term
from portal.methodology.exact import grouped, inward, round_to
from portal.methodology.points import Flag

_WORDS = {
    "out_of_range": (_("Out of range"), _("Outside {low} to {high}{unit}.")),
    "price_variance": (
        _("Price jump"),
        _("Moved {change} from its last, {last}{unit}: over {limit}."),
    ),
    "volume_variance": (_("Unusual volume"), _("Over {limit} from its own mean of {usual}{size}.")),
    "capped": (_("Capped"), _("{share} of the volume, held to {cap}.")),
    "deviation": (
        _("Too far out"),
        _("Over {deviations} standard deviation(s) from {mean}{unit}."),
    ),
    "trimmed": (_("Trimmed"), _("Among the {count} {end}.")),
    "type_not_counted": (_("Not counted"), _("This methodology does not count this type.")),
    "incomplete": (_("Not counted"), _("This methodology needs its {what}.")),
    "no_agreement": (_("No agreement"), _("The contributor had no signed agreement in force.")),
    "probation": (_("On probation"), _("The contributor is not yet approved.")),
    "below_minimum_lot": (_("Small lot"), _("Below the minimum of {minimum}{size}.")),
    "after_time_stamp": (_("Too late"), _("Later than {stamp}.")),
    "off_specification": (_("Off specification"), _("{figure} is {value}; the limit is {limit}.")),
    "related_party": (_("Related parties"), _("Not at arm’s length.")),
    "unusual_terms": (_("Unusual terms"), _("Not on the market’s usual terms.")),
    "unconfirmed": (_("Unconfirmed"), _("Only heard.")),
    "talk": (_("Market talk"), _("It belongs to no contributor, so it cannot count as this type.")),
    "duplicate": (_("Duplicate"), _("Looks like a deal that {of} also reported.")),
    "confirmed": (_("Confirmed"), _("{of} reports the same deal.")),
    "disputed": (_("The sides differ"), _("{of} seems to report this deal with another {what}.")),
    "outside_delivery": (
        _("Outside the delivery window"),
        _("Delivery is on {day}; the window is {first} to {last}."),
    ),
    "timed": (_("Moved for its time"), _("From {submitted} to {price}{unit}, as at {stamp}.")),
    "no_reference": (
        _("Cannot be normalised"),
        _("There is no reference price for {day} up to {at}."),
    ),
    "adjusted": (_("Adjusted"), _("The assessor moved it from {submitted} to {price}{unit}.")),
    "matched": (_("Matched"), _("{bidder} bid {bid}, and {of} offered {offer}{unit}.")),
    "thin_volume": (
        _("Too little volume"),
        _("{volume}{size} is included, and the minimum is {minimum}. The data is insufficient."),
    ),
    "normalised": (_("Normalised"), _("Submitted as {submitted}; {price}{unit} at the base.")),
    "outside_bands": (_("Cannot be normalised"), _("No table covers {figure} at {value}.")),
    "before_tables": (
        _("Cannot be normalised"),
        _("The first table for {figure} starts on {starts}."),
    ),
    "no_forward_price": (_("Cannot be normalised"), _("There is no forward price for {day}.")),
    "not_above_zero": (_("Cannot be normalised"), _("It would be {price}{unit} at the base.")),
    "one_sided": (_("One side only"), _("A side counts only if the other has a point too.")),
    "has_transaction": (_("Not counted"), _("The contributor has a transaction.")),
    "not_needed": (_("Not needed"), _("There are {firm} firm points.")),
    "outranked": (_("Outranked"), _("Firmer evidence exists.")),
    "not_tight": (_("Not tight"), _("Outside the span of the transactions and indications.")),
    "after_cut_off": (_("After the cut-off"), _("A new bid or offer came too late.")),
    "too_fast": (_("Moved too fast"), _("Improved by {gain}; the limit is {increment}{unit}.")),
    "crossed": (_("Outside the market"), _("Beyond a standing {side} of {price}{unit}.")),
    "moved": (_("Moved"), _("Replaced by a later quote.")),
    "traded": (_("Traded"), _("It traded at {at}, so it no longer stands.")),
    "withdrawn": (_("Withdrawn"), _("Not standing at the close.")),
    "concentration": (_("Concentration"), _("{contributor} supplies {share} of the {of}.")),
    "borrowed": (_("Last period’s"), _("Drawn from the previous period.")),
    "carried_deals": (
        _("Deals carried"),
        _("No deals: the last average, {average}{unit}, is used."),
    ),
    "no_range": (_("No range"), _("The assessor has not set this period’s range.")),
}

# A share can be within the cap until larger ones are capped, or pass it by less than is shown.
_CAPPED_FROM_WITHIN = _(
    "{share} of the volume. Its weight would have been over {cap}, so it is held there."
)

# These describe how a point was used. The rest cast doubt on it.
MOVES = ("normalised", "timed", "adjusted")
INFORMATIVE = frozenset({"capped", "borrowed", "confirmed", "matched", *MOVES})
_MEANS = ("mean", "average", "usual")


def flag_title(flag: Flag) -> str:
    return _WORDS[flag.name][0]


def _figure(name: str, figure: Decimal, places: int | None) -> str:
    if places is not None and name in ("low", "high"):
        return grouped(inward(figure, places, is_low=name == "low"), places)
    if places is not None and name in _MEANS:
        return grouped(round_to(figure, Decimal(1).scaleb(-places)))
    return grouped(figure)


def _word(figure: object) -> object:
    return term(figure) if isinstance(figure, str) else figure


def _sentence(flag: Flag) -> str:
    if flag.name == "capped":
        share, cap = (Decimal(str(flag.figures[name]).rstrip("%")) for name in ("share", "cap"))
        if share <= cap:
            return _CAPPED_FROM_WITHIN
    return _WORDS[flag.name][1]


def flag_words(
    flag: Flag, price_unit: str = "", volume_unit: str = "", places: int | None = None
) -> str:
    """With `places`, limits and means have no more decimals than that. A workbook keeps four."""
    figures = {
        name: _figure(name, figure, places) if isinstance(figure, Decimal) else _word(figure)
        for name, figure in flag.figures.items()
    }
    units = {"unit": f" {price_unit}".rstrip(), "size": f" {volume_unit}".rstrip()}
    return _sentence(flag).format(**figures, **units)
