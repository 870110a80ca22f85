"""Signed receipts, prices and proofs. Each comes with a name for its file.

None names a person, so erasure leaves them whole, and none holds a contributor's ID.
"""

from datetime import datetime
from decimal import Decimal

from sqlalchemy.orm import Session

from exports.inputs_tree import InputsTree
from exports.signatures import Document
from exports.statements import Statement
from portal.config import Config
from portal.errors import NotFound, Refusal
from portal.languages import _
from portal.models import Contributor, Publication, Submission
from portal.models.base import Json
from portal.workflow.acts import fetch
from portal.workflow.audit.statements import instant, require_unaltered, statement
from portal.workflow.proofs.counted import counted, points_of
from portal.workflow.publication.price_rows import as_row

Named = tuple[str, Document]


def _receipt(db: Session, submission: Submission) -> Json:
    window = submission.window
    require_unaltered(db, [submission, *submission.points], window.product_id)
    company = fetch(db, Contributor, submission.contributor_id or 0)
    return {
        "code": submission.receipt,
        "company": company.name_at(submission.arrived_at),
        "product": window.product.code,
        "name": window.edition.name,
        "period_start": window.period_start.isoformat(),
        "period_end": window.period_end.isoformat(),
        "currency": window.edition.currency,
        "unit": window.edition.unit,
        **({"volume_unit": window.edition.traded_in} if window.edition.traded_in else {}),
        "deadline": instant(window.deadline),
        "arrived_at": instant(submission.arrived_at),
        "channel": submission.channel,
        "answer": submission.answer,
        "points": points_of(submission),
        **({"practice": True} if window.product.practice else {}),
    }


def _spelled(value: object) -> str | None:
    if isinstance(value, datetime):
        return instant(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    return None if value is None else str(value)


def _price(db: Session, publication: Publication) -> Json:
    require_unaltered(db, [publication], publication.product_id)
    return {name: _spelled(value) for name, value in as_row(publication)._asdict().items()} | {
        "name": publication.edition.name,
        "specification": publication.edition.specification,
        "inputs_root": publication.inputs_root,
    }


def signed_receipt(db: Session, config: Config, submission: Submission, now: datetime) -> Named:
    said: Json = {"receipt": _receipt(db, submission)}
    if submission.window.product.practice:
        said["invented"] = True
    document = statement(db, config, Statement.RECEIPT, now, **said)
    return f"receipt-{submission.receipt}.json", document


def signed_price(
    db: Session, config: Config, publication: Publication, stands: bool, now: datetime
) -> Named:
    """`stands` is whether no later version has replaced it."""
    price = _price(db, publication)
    document = statement(db, config, Statement.PRICE, now, price=price, stands=stands)
    return f"{publication.product.code}-{publication.day}-{publication.status}.json", document


def proof(db: Session, config: Config, submission: Submission, now: datetime) -> Named:
    found = counted(db, [submission], now).get(submission.id)
    if found is None:
        raise NotFound(
            _(
                "There is no proof for that receipt. Its price is not yet final, or its figures "
                "are not those that went into the price."
            )
        )
    publication = found.publication
    if publication.inputs_seed is None:
        raise NotFound(_("That price was published before the portal gave proofs."))
    tree = InputsTree(publication.inputs_seed, found.calculation.inputs["points"])
    if tree.root != publication.inputs_root:
        raise Refusal(_("That price’s inputs are not as they were sealed. Tell the agency."))
    document = statement(
        db,
        config,
        Statement.PROOF,
        now,
        receipt=_receipt(db, submission),
        price=_price(db, publication),
        paths=[tree.path(row.key) for row in submission.points],
    )
    return f"proof-{submission.receipt}.json", document
