"""Each way of weighing points, as spreadsheet formulas.

In a formula, `[volume]` is this row's cell of that column, `[volume:]` the whole column,
`[volume^]` the cell above, and `{cap}` a figure under the table. Every table has the columns
`who`, `type`, `price`, `volume`, `in` (1 or 0) and `stored` (the stored weight). A recipe's `given`
adds any of `group`, `from` and `to` (the ends of a pair).
"""

from collections.abc import Mapping
from typing import NamedTuple

from exports.workbook import PERCENT

DEAL = "Transaction"
MATCHED = "Matched bid and offer"
FLOATING = "Floating price"
BID, OFFER = "Firm bid", "Firm offer"
PRICE = "price"  # in place of a format: that of the prices


class Working(NamedTuple):
    title: str
    formula: str
    format: str = "General"


class Recipe(NamedTuple):
    settings: tuple[str, ...]  # shown as figures, so that they can be changed too
    columns: Mapping[str, Working]
    figures: Mapping[str, Working]
    exact: str = 'IF(SUM([in:])=0,"",SUMPRODUCT([weight:],[price:]))'
    given: tuple[str, ...] = ()


def _weight(formula: str) -> dict[str, Working]:
    return {"weight": Working("Weight (live)", f"IF([in]=0,0,{formula})", PERCENT)}


def _size(formula: str) -> dict[str, Working]:
    return {"size": Working("Size for weighing", formula, "#,##0.00")}


def _count(title: str, kind: str) -> Working:
    return Working(title, f'SUMPRODUCT(([type:]="{kind}")*[in:])')


def _by_volume(switch: str) -> str:
    # A carried average has no volume, and is the only deal.
    return f'IF(AND({{{switch}}}="yes",[volume]>0),[volume],1)'


_DEALS_SIZE = f'SUMPRODUCT(([type:]="{DEAL}")*[size:])'


def _share(others: str) -> Working:
    formula = f"IF({{deals}}=0,0,IF({others}=0,1,{{deal_share}}))"
    return Working("Share that the deals get", formula, PERCENT)


# Capping in passes ends with one rate, a weight for each unit of volume, for all who are under the
# cap. Each row works out that rate as if all larger rows were capped; the highest is the true one.
_RATE_TITLE = "Weight per unit if all larger are capped"
_RATE_FORMAT = "0.000E+00"
_RATE = Working("Weight per unit, under the cap", "MAX([rate:])", _RATE_FORMAT)


def _by_party(whose: str, total: str, equally: str) -> dict[str, Working]:
    """The columns of a cap on each party's `total`, which its rows share by size."""
    return {
        "total": Working(f"Its {whose}’s total", total, "#,##0.00"),
        "part": Working("Its part of that", "IF([in]=0,0,[size]/[total])", PERCENT),
        "rate": Working(
            _RATE_TITLE,
            "IF([in]=0,0,MAX(0,1-{cap}*SUMPRODUCT(([total:]>[total])*[part:]))"
            "/SUMPRODUCT(([total:]<=[total])*[size:]))",
            _RATE_FORMAT,
        ),
        **_weight(f"[part]*IF({equally},1/{{count}},MIN({{cap}},[total]*{{rate}}))"),
    }


def _parties(title: str) -> dict[str, Working]:
    return {"count": Working(title, "ROUND(SUM([part:]),0)"), "rate": _RATE}


_OWN_TOTAL = "SUMPRODUCT(EXACT([who:],[who])*[size:])"
_GROUP_TOTAL = "SUMPRODUCT(EXACT([group:],[group])*[size:])"
_FACTORED = _size(f'[in]*[volume]*IF([type]="{DEAL}",1,{{non_deal_factor}})')
_NO_ROOM = "{count}*{cap}<=1"
_FEW_POINTS = f"OR({{count}}<={{equal_weight_max}},{_NO_ROOM})"
_SIDES = {
    "deals": _count("Transactions", DEAL),
    "bids": _count("Bids", BID),
    "offers": _count("Offers", OFFER),
    "share": _share("{bids}+{offers}"),
}


def _sides(size: str) -> dict[str, Working]:
    """The deals' share, and each side's, is divided by size."""
    return {
        **_size(size),
        **_weight(
            f'IF([type]="{DEAL}",{{share}},(1-{{share}})/(SIGN({{bids}})+SIGN({{offers}})))'
            "*[size]/SUMPRODUCT(([type:]=[type])*[size:])"
        ),
    }


def _voice(among: str) -> str:
    """A row's part of one point: a group's rows share one."""
    return f'IF([in]=0,0,IF([group]="",1,1/SUMPRODUCT(EXACT([group:],[group])*{among})))'


RECIPES = {
    "capped_weights": Recipe(
        ("equal_weight_max", "cap"),
        {
            **_size("[in]*[volume]"),
            "rate": Working(
                _RATE_TITLE,
                "IF([in]=0,0,MAX(0,1-{cap}*SUMPRODUCT(([size:]>[size])*1))"
                "/SUMPRODUCT(([size:]<=[size])*[size:]))",
                _RATE_FORMAT,
            ),
            **_weight(f"IF({_FEW_POINTS},1/{{count}},MIN({{cap}},[size]*{{rate}}))"),
        },
        {"count": Working("Points in the price", "SUM([in:])"), "rate": _RATE},
    ),
    "contributor_weights": Recipe(
        ("non_deal_factor", "cap"),
        {**_FACTORED, **_by_party("contributor", _OWN_TOTAL, _NO_ROOM)},
        _parties("Contributors in the price"),
    ),
    "tiered_weights": Recipe(
        ("matched_factor", "floating_factor", "survey_factor"),
        {
            **_size(
                f'[in]*[volume]*IF([type]="{DEAL}",1,IF([type]="{MATCHED}",{{matched_factor}},'
                f'IF([type]="{FLOATING}",{{floating_factor}},{{survey_factor}})))'
            ),
            **_weight("[size]/SUM([size:])"),
        },
        {},
    ),
    "plain_mean": Recipe((), _weight("1/SUM([in:])"), {}),
    "blend_sides": Recipe(
        ("deal_share", "weigh_deals"),
        _sides(f'[in]*IF([type]="{DEAL}",{_by_volume("weigh_deals")},1)'),
        _SIDES,
    ),
    "blend_survey": Recipe(
        ("deal_share", "weigh_deals", "weigh_survey"),
        {
            **_size(
                f'[in]*IF([type]="{DEAL}",{_by_volume("weigh_deals")},{_by_volume("weigh_survey")})'
            ),
            **_weight(
                f'[size]*IF([type]="{DEAL}",{{share}}/{_DEALS_SIZE},'
                f"(1-{{share}})/(SUM([size:])-{_DEALS_SIZE}))"
            ),
        },
        {
            "deals": _count("Transactions", DEAL),
            "others": Working("Survey points", "SUM([in:])-{deals}"),
            "share": _share("{others}"),
        },
    ),
    "low_and_high": Recipe(
        (),
        {
            "lows": Working(
                "Low, if it is in", 'IF([in]=0,"",IF([from]="",[price],[from]))', PRICE
            ),
            "highs": Working("High, if it is in", 'IF([in]=0,"",IF([to]="",[price],[to]))', PRICE),
        },
        {
            "low": Working("Lowest", "MIN([lows:])", PRICE),
            "high": Working("Highest", "MAX([highs:])", PRICE),
        },
        'IF(SUM([in:])=0,"",({low}+{high})/2)',
        given=("from", "to"),
    ),
    # The rows must be in the order of time.
    "closing_value": Recipe(
        (),
        {
            "bid": Working("Standing bid", f'IF([in]*([type]="{BID}")=0,"",[price])', PRICE),
            "offer": Working("Standing offer", f'IF([in]*([type]="{OFFER}")=0,"",[price])', PRICE),
            "trade": Working(
                "Latest trade",
                f'IF([in]*([type]="{DEAL}")=1,[price],IF(ISNUMBER([trade^]),[trade^],""))',
                PRICE,
            ),
        },
        {
            "bid": Working("Best bid", 'IF(COUNT([bid:])=0,"",MAX([bid:]))', PRICE),
            "offer": Working("Best offer", 'IF(COUNT([offer:])=0,"",MIN([offer:]))', PRICE),
            "trade": Working("Last trade", "INDEX([trade:],ROWS([trade:]))", PRICE),
        },
        "IF(ISNUMBER({trade}),MIN(MAX({trade},{bid}),{offer}),"
        'IF(COUNT({bid},{offer})=2,({bid}+{offer})/2,""))',
    ),
}

# In their place, where companies of one group count as one.
GROUP_RECIPES = {
    "capped_weights": Recipe(
        ("equal_weight_max", "cap"),
        {
            **_size("[in]*[volume]"),
            **_by_party("group", f'IF([group]="",[size],{_GROUP_TOTAL})', _FEW_POINTS),
        },
        _parties("Points in the price, with a group as one"),
        given=("group",),
    ),
    "contributor_weights": Recipe(
        ("non_deal_factor", "cap"),
        {
            **_FACTORED,
            **_by_party("group", f'IF([group]="",{_OWN_TOTAL},{_GROUP_TOTAL})', _NO_ROOM),
        },
        _parties("Contributors in the price, with a group as one"),
        given=("group",),
    ),
    "plain_mean": Recipe(
        (), {**_size(_voice("[in:]")), **_weight("[size]/SUM([size:])")}, {}, given=("group",)
    ),
    "blend_sides": Recipe(
        ("deal_share", "weigh_deals"),
        _sides(
            f'IF(AND([type]="{DEAL}",{{weigh_deals}}="yes"),[in]*[volume],'
            f"{_voice('([type:]=[type])*[in:]')})"
        ),
        _SIDES,
        given=("group",),
    ),
}

# For a weighing step that has no recipe of its own.
STORED_WEIGHTS = Recipe((), {"weight": Working("Weight (as stored)", "[stored]", PERCENT)}, {})
