"""The audit pack's file: one JSON document. Packs that have been handed out keep this layout."""

from typing import Any, NamedTuple

FORMAT = "cpcp-audit-pack"
VERSION = 1

Record = dict[str, Any]


class Pack(NamedTuple):
    product: Record  # code, currency and unit
    records: dict[str, list[Record]]  # by table, each spelled as it was hashed
    events: list[Record]  # the audit events that hold those hashes
    invented: bool
    redacted: bool = False  # an erased name is hidden in it, so its hashes cannot be checked


def pack_document(pack: Pack) -> Record:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "about": "Check this file, and recalculate its price, with: cpcp verify FILE",
        "invented": pack.invented,
        "product": pack.product,
        "records": pack.records,
        "events": pack.events,
    }
    if pack.redacted:
        document["redacted"] = True
    return document


def _are_records(rows: object) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, dict) and type(row.get("id")) is int for row in rows
    )


def read_pack(document: Record) -> Pack:
    """Raises ValueError with the reason."""
    product, records, events = (document.get(part) for part in ("product", "records", "events"))
    if not (isinstance(product, dict) and isinstance(records, dict) and isinstance(events, list)):
        raise ValueError("its product, records or events are missing")
    if not all(map(_are_records, (events, *records.values()))):
        raise ValueError("a record in it has no number")
    redacted = document.get("redacted") is True
    return Pack(product, records, events, document.get("invented") is True, redacted)
