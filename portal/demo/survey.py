"""The demo's telephone survey, part of the way through its week."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from sqlalchemy import select

from portal.methodology import Point, preset
from portal.models import Role, Side, StoredSchedule, Window
from portal.workflow.acts import Act
from portal.workflow.permissions import Actor
from portal.workflow.register.registering_contributors import Company, register_contributor
from portal.workflow.register.registering_products import Description, register_product
from portal.workflow.survey import call_lists
from portal.workflow.survey.declaring import set_call_list, set_named
from portal.workflow.survey.noting import Call, note_call

_RUNG = (
    "Akyelken Hurda",
    "Bozkirtepe Celik",
    "Karayelli Metal",
    "Oostwaard Schroot",
    "Tuzlabay Demir",
)
_CALLS = (
    Call(True, "One cargo, for January.", [Point("", "", Decimal(352), Decimal(30_000))]),
    Call(True, "Mills are holding back.", [Point("", "", Decimal(348), None, "bid")]),
    Call(False, ""),
)


def begin(act: Act, staff: Mapping[Role, Actor]) -> None:
    keeping = replace(act, actor=staff[Role.ADMINISTRATOR])
    weekly = select(StoredSchedule.id).where(StoredSchedule.name == "europe-weekly")
    about = Description(
        "Turkish scrap, by telephone",
        "Heavy melting 80:20, deep-sea cargoes, CFR Turkey.",
        act.db.scalars(weekly).one(),
    )
    product = register_product(
        keeping, "TR_SURVEY", "USD", "tonne", about, preset("assessed-range")
    )
    set_named(keeping, product.id, True)
    companies = [Company(name, list(Side)[n % 3], [], None) for n, name in enumerate(_RUNG)]
    set_call_list(keeping, product.id, [register_contributor(keeping, c).id for c in companies])
    own = select(Window).where(Window.product_id == product.id, Window.opens_at <= act.now)
    reporting = replace(act, actor=staff[Role.ASSESSOR])
    for window in act.db.scalars(own).all():
        for number, source in enumerate(call_lists.sources_in(act.db, window)[: len(_CALLS)]):
            call = replace(_CALLS[number], told=True, contact=f"Sales, +1 412 555 01{number}7")
            note_call(reporting, window.id, source.key, call, "demo")
