"""The demo's markets, companies and people. All are invented."""

from collections.abc import Collection
from typing import NamedTuple

from portal.methodology.derived import Rule
from portal.models import Role


class Market(NamedTuple):
    code: str
    name: str
    specification: str
    currency: str
    unit: str
    methodology: str
    schedule: str
    level: int  # about where its price starts
    lot: int  # about how large a submission is
    panel: Collection[int]  # places in COMPANIES
    weeks: int  # that go through the workflow
    imported: int = 0  # weeks before those, whose prices are imported


_MILL = "Spot orders, FOB mill in the US Midwest, before extras."
_US = ("USD", "short ton", "capped-vwap", "us-weekly")
MARKETS = (
    Market(
        "HRC",
        "US Midwest hot-rolled coil",
        f"Commercial quality, 48–72 in wide. {_MILL}",
        *_US,
        820,
        1500,
        range(12),
        26,
    ),
    Market(
        "CRC",
        "US Midwest cold-rolled coil",
        f"Commercial quality, 0.028–0.064 in. {_MILL}",
        *_US,
        1060,
        700,
        range(0, 14, 2),
        5,
        21,
    ),
    Market(
        "HDG",
        "US Midwest galvanised coil",
        f"Hot-dipped, base price. {_MILL}",
        *_US,
        1010,
        600,
        range(0, 19, 3),
        5,
        21,
    ),
    Market(
        "PLATE",
        "US Midwest plate",
        f"A36, cut to length. {_MILL}",
        *_US,
        1120,
        400,
        range(11, 18),
        5,
        21,
    ),
    Market(
        "DE_HRC",
        "German hot-rolled coil",
        "S235, ex-works Ruhr.",
        "EUR",
        "tonne",
        "ranged-average",
        "europe-weekly",
        620,
        0,
        range(18, 22),
        3,
    ),
    Market(
        "EU_SCRAP",
        "Northern European scrap",
        "Heavy melting, FOB Rotterdam.",
        "USD",
        "tonne",
        "assessed-range",
        "europe-weekly",
        335,
        5000,
        range(18, 22),
        3,
    ),
    Market(
        "CN_HRC",
        "Chinese export hot-rolled coil",
        "SS400, FOB Tianjin.",
        "USD",
        "tonne",
        "bid-offer-blend",
        "china-weekly",
        470,
        0,
        range(22, 26),
        3,
    ),
    Market(
        "ORE",
        "Iron ore fines, 62% Fe",
        "CFR Qingdao, loading in two to six weeks.",
        "USD",
        "dry tonne",
        "tiered-vwap",
        "china-weekly",
        104,
        120000,
        range(22, 26),
        3,
    ),
)

DERIVED = (
    (
        "HDG_SPREAD",
        "US Midwest galvanised over hot-rolled",
        "The galvanised base price less the hot-rolled price.",
        Rule("formula", "HDG - HRC"),
    ),
    (
        "HRC_MONTH",
        "US Midwest hot-rolled, monthly average",
        "The mean of the month’s weekly prices.",
        Rule("average", source="HRC"),
    ),
)

# A company, and the person who submits for it.
COMPANIES = (
    ("Ashvale Steelworks", "Marguerite Okonjo"),
    ("Brindlemoor Metals", "Tobias Wrenfield"),
    ("Caldermere Coil", "Ines Vantongeren"),
    ("Dunwhistle Fabrication", "Rafael Quistgaard"),
    ("Elmsworthy Supply", "Priyanka Dalloway"),
    ("Fennowick Tube", "Casimir Bellweather"),
    ("Garrowby Mills", "Noor Havelaar"),
    ("Hollinbrook Stamping", "Desmond Achterberg"),
    ("Ivesdale Metals", "Lucinda Marchetto"),
    ("Jorvane Industries", "Emeka Thorsby"),
    ("Kestrelgate Steel", "Willa Szymanek"),
    ("Larkhollow Distribution", "Anselm Oyelaran"),
    ("Marrowfen Plate", "Beatrix Kowalczek"),
    ("Netherquay Trading", "Joaquin Pellerby"),
    ("Oxenmoor Works", "Sunniva Adeyemo"),
    ("Pellingrove Manufacturing", "Horace Nakagome"),
    ("Quarrendale Steel", "Odalys Fenwright"),
    ("Rushmerrow Supply", "Gideon Mbatha"),
    ("Sollenbach Stahl", "Henrike Aumüller"),
    ("Tannhorst Metallhandel", "Matthis Oberdorn"),
    ("Ulmenried Werke", "Fenna Brückwald"),
    ("Vossgarten Recycling", "Ludger Eschenau"),
    ("Wanlinhai Trading", "Qiaolan Shangguan"),
    ("Xinyuegang Resources", "Zhenhao Ouyang"),
    ("Yarrawindi Mining", "Tamsin Corrowell"),
    ("Zhaolanshan Steel", "Meixiu Duanmu"),
)

STAFF = (
    ("Alice Penhaligon", "administrator@agency.example", Role.ADMINISTRATOR),
    ("Samuel Ferreira", "assessor@agency.example", Role.ASSESSOR),
    ("Ruth Lindqvist", "editor@agency.example", Role.ASSESSOR),
    ("Victor Amadi", "auditor@audit.example", Role.AUDITOR),
    ("Clara Whitcombe", "subscriber@buyer.example", Role.SUBSCRIBER),
)
