"""Verifying an audit pack, with no database."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from exports.inputs_tree import InputsTree
from exports.pack import Pack, Record, read_pack
from portal.errors import Refusal
from portal.methodology.records import load_inputs
from portal.models import Action, Decision, Role, Status
from portal.operations.chain import Mark, Seal, hash_of, seals_of
from portal.operations.recalculation import GARBLED, Disagreement, recalculate, refit
from portal.operations.verification import DESCRIBING, is_as_registered
from portal.workflow.standing.decisions import adjustments, inclusions


@dataclass
class PackReport:
    pack: Pack
    publication: Record
    faults: list[str] = field(default_factory=list)
    recalculated: bool = False

    @property
    def marks(self) -> list[Mark]:
        return [Mark(event["id"], str(event.get("hash"))) for event in self.pack.events]


def _hash_faults(pack: Pack) -> Iterator[str]:
    held: set[Seal] = set()
    for event in pack.events:
        if (seals := seals_of(event)) is None:
            yield f"Audit event {event['id']} was altered."
            return
        held.update(seals)
        # Only decisions: an import's event holds other prices too, and the rest are missed later.
        for table, key, _ in seals:
            there = any(row["id"] == key for row in pack.records.get(table, ()))
            if table == "decisions" and not there:
                yield f"Record {key} of {table} was removed."
    for one, following in pairwise(pack.events):
        if following["id"] == one["id"] + 1 and following["previous"] != one["hash"]:
            yield f"Audit event {one['id']} was altered: the chain breaks after it."
    known = {(seal.table, seal.key) for seal in held}
    for table, rows in pack.records.items():
        for row in rows:
            if (table, row["id"], hash_of(row)) not in held:
                fate = "altered" if (table, row["id"]) in known else "inserted"
                yield f"Record {row['id']} of {table} was {fate}."


def _for_its_period(event: Record, publication: Record) -> Record:
    """The event as it would read with the currency and unit of the price's period."""
    try:
        for until, currency, unit in event["details"].get("earlier_units", []):
            if publication["period_start"] < until:
                return {"details": event["details"] | {"currency": currency, "unit": unit}}
    except (AttributeError, KeyError, TypeError, ValueError):
        return {}
    return event


def _product_faults(pack: Pack, publication: Record) -> Iterator[str]:
    events = [
        event
        for event in pack.events
        if event.get("action") in DESCRIBING
        and event.get("product_id") == publication.get("product_id")
    ]
    if not events or not is_as_registered(pack.product, _for_its_period(events[-1], publication)):
        yield "The product’s code, currency or unit was altered."


def _find(pack: Pack, table: str, key: object) -> Record | None:
    return next((row for row in pack.records.get(table, ()) if row["id"] == key), None)


def _follows_decisions(pack: Pack, calculation: Record) -> bool:
    try:
        rows = sorted(pack.records.get("decisions", ()), key=lambda row: row["id"])
        made = [
            Decision(
                action=Action(row["action"]),
                role=Role(row["role"]),
                point_key=row.get("point_key"),
                parameters=row.get("parameters"),
            )
            for row in rows
        ]
        inputs = load_inputs(calculation["inputs"])
        return inclusions(made) == inputs.decisions and adjustments(made) == inputs.adjustments
    except GARBLED:
        return False


def _follows_rulings(pack: Pack, calculation: Record) -> bool:
    try:
        ruled = [row for each in pack.records.get("table_rulings", ()) for row in each["rows"]]
        return bool(calculation["inputs"].get("differentials", []) == ruled)
    except GARBLED:
        return False


def _tree_faults(publication: Record, calculation: Record | None) -> Iterator[str]:
    """Contributors' proofs lead to the root, so it must be that of these very inputs."""
    if calculation is None or "inputs_root" not in publication:
        return
    try:
        root = InputsTree(publication["inputs_seed"], calculation["inputs"]["points"]).root
    except GARBLED:
        root = None
    if root != publication["inputs_root"]:
        yield "The price is wrong: its inputs are not those to which it committed."


def verify_pack(path: Path, document: Record, vouched: bool = False) -> PackReport:
    """`vouched` is whether its signature has been checked."""
    try:
        pack = read_pack(document)
        if len(pack.records.get("publications", ())) != 1:
            raise ValueError("it does not hold one price")
    except ValueError as error:
        raise Refusal(f"{path} cannot be read as an audit pack: {error}.") from None
    if pack.redacted and not vouched:
        raise Refusal(
            f"An erased person’s name is hidden in {path}, so its hashes cannot be checked. "
            "Check its signature with --public-key, or ask an auditor for the pack as sealed."
        )
    publication = pack.records["publications"][0]
    hash_faults = () if pack.redacted else _hash_faults(pack)
    report = PackReport(pack, publication, [*hash_faults, *_product_faults(pack, publication)])
    if report.faults:
        return report
    calculation = _find(pack, "calculations", publication.get("calculation_id"))
    version = _find(pack, "methodology_versions", (calculation or {}).get("methodology_id"))
    try:
        report.recalculated = recalculate(publication, calculation, version)
        final = publication.get("status") == Status.FINAL
        if calculation and final and not _follows_decisions(pack, calculation):
            raise Disagreement("its decisions are not those that the calculation used")
        if calculation and not _follows_rulings(pack, calculation):
            raise Disagreement("its differentials are not those that were accepted")
        for fitted in pack.records.get("fitted_tables", ()):
            refit(fitted)
        report.faults += _tree_faults(publication, calculation)
    except Disagreement as how:
        report.faults.append(f"The price is wrong: {how}.")
    return report
