"""Each flag in words, with the figures behind it."""

from decimal import Decimal

from portal.methodology.exact import grouped, inward, round_to
from portal.methodology.points import Flag

_WORDS = {
    "out_of_range": ("Out of range", "Outside {low} to {high}{unit}."),
    "price_variance": ("Price jump", "Moved {change} from its last, {last}{unit}: over {limit}."),
    "volume_variance": ("Unusual volume", "Over {limit} from its own mean of {usual}{size}."),
    "capped": ("Capped", "{share} of the volume, held to {cap}."),
    "deviation": ("Too far out", "Over {deviations} standard deviation(s) from {mean}{unit}."),
    "trimmed": ("Trimmed", "Among the {count} {end}."),
    "type_not_counted": ("Not counted", "This methodology does not count this type."),
    "incomplete": ("Not counted", "This methodology needs its {what}."),
    "no_agreement": ("No agreement", "The contributor had no signed agreement in force."),
    "probation": ("On probation", "The contributor is not yet approved."),
    "below_minimum_lot": ("Small lot", "Below the minimum of {minimum}{size}."),
    "after_time_stamp": ("Too late", "Later than {stamp}."),
    "off_specification": ("Off specification", "{figure} is {value}; the limit is {limit}."),
    "related_party": ("Related parties", "Not at arm’s length."),
    "unusual_terms": ("Unusual terms", "Not on the market’s usual terms."),
    "unconfirmed": ("Unconfirmed", "Only heard."),
    "talk": ("Market talk", "It belongs to no contributor, so it cannot count as this type."),
    "duplicate": ("Duplicate", "Looks like a deal that {of} also reported."),
    "normalised": ("Normalised", "Submitted as {submitted}; {price}{unit} at the base."),
    "outside_bands": ("Cannot be normalised", "No table covers {figure} at {value}."),
    "before_tables": ("Cannot be normalised", "The first table for {figure} starts on {starts}."),
    "no_forward_price": ("Cannot be normalised", "There is no forward price for {day}."),
    "not_above_zero": ("Cannot be normalised", "It would be {price}{unit} at the base."),
    "one_sided": ("One side only", "A side counts only if the other has a point too."),
    "has_transaction": ("Not counted", "The contributor has a transaction."),
    "not_needed": ("Not needed", "There are {firm} firm points."),
    "outranked": ("Outranked", "Firmer evidence exists."),
    "not_tight": ("Not tight", "Outside the span of the transactions and indications."),
    "after_cut_off": ("After the cut-off", "A new bid or offer came too late."),
    "too_fast": ("Moved too fast", "Improved by {gain}; the limit is {increment}{unit}."),
    "crossed": ("Outside the market", "Beyond a standing {side} of {price}{unit}."),
    "moved": ("Moved", "Replaced by a later quote."),
    "traded": ("Traded", "It traded at {at}, so it no longer stands."),
    "withdrawn": ("Withdrawn", "Not standing at the close."),
    "concentration": ("Concentration", "{contributor} supplies {share} of the {of}."),
    "borrowed": ("Last period’s", "Drawn from the previous period."),
    "carried_deals": ("Deals carried", "No deals: the last average, {average}{unit}, is used."),
    "no_range": ("No range", "The assessor has not set this period’s range."),
}

# These describe how a point was used. The rest cast doubt on it.
INFORMATIVE = frozenset({"capped", "normalised", "borrowed"})
_MEANS = ("mean", "average", "usual")


def flag_title(flag: Flag) -> str:
    return _WORDS[flag.name][0]


def _figure(name: str, figure: Decimal, places: int | None) -> str:
    if places is not None and name in ("low", "high"):
        return grouped(inward(figure, places, is_low=name == "low"), places)
    if places is not None and name in _MEANS:
        return grouped(round_to(figure, Decimal(1).scaleb(-places)))
    return grouped(figure)


def flag_words(
    flag: Flag, price_unit: str = "", volume_unit: str = "", places: int | None = None
) -> str:
    """With `places`, limits and means have no more decimals than that. A workbook keeps four."""
    figures = {
        name: _figure(name, figure, places) if isinstance(figure, Decimal) else figure
        for name, figure in flag.figures.items()
    }
    units = {"unit": f" {price_unit}".rstrip(), "size": f" {volume_unit}".rstrip()}
    return _WORDS[flag.name][1].format(**figures, **units)
