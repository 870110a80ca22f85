"""Signed receipts, prices and proofs, as the pages offer them for download."""

from pydantic import ConfigDict, Field

from portal.errors import NotFound
from portal.models import Submission
from portal.models.tokens import Scope
from portal.web.api.operations import operation
from portal.web.api.published import OfProduct
from portal.web.api.submitting import OfReceipt
from portal.web.api.values import Day, Model
from portal.web.shared.context import db, now, portal
from portal.workflow.collection.receipts import find_receipts
from portal.workflow.permissions import Actor
from portal.workflow.proofs import documents
from portal.workflow.publication import readers
from portal.workflow.standing import prices


class Signed(Model):
    """Save it whole, and check it with `cpcp verify FILE --public-key KEY.pem`."""

    model_config = ConfigDict(extra="allow")

    format: str
    version: int
    signed_by: str = Field(description="The key's name.")
    signature: str = Field(description="Ed25519, in Base64, over the rest as RFC 8785 spells it.")


class OfDay(OfProduct):
    day: Day = Field(description="The day on which the price was due.")


def _own(actor: Actor, path: OfReceipt) -> Submission:
    return find_receipts(db(), actor.contributor_id or 0, [path.receipt])[0]


@operation("GET", "/submissions/{receipt}/signed", Scope.SUBMISSIONS)
def get_signed_receipt(actor: Actor, path: OfReceipt) -> Signed:
    """One of your company's receipts, signed"""
    _, document = documents.signed_receipt(db(), portal().config, _own(actor, path), now())
    return Signed(**document)


@operation("GET", "/submissions/{receipt}/proof", Scope.SUBMISSIONS)
def get_proof(actor: Actor, path: OfReceipt) -> Signed:
    """The proof that a receipt's points are among the inputs of the published price"""
    _, document = documents.proof(db(), portal().config, _own(actor, path), now())
    return Signed(**document)


@operation("GET", "/products/{code}/prices/{day}/signed", Scope.PRICES)
def get_signed_price(actor: Actor, path: OfDay) -> Signed:
    """The version of a day's price that stands, signed"""
    product = readers.product_for(db(), actor, path.code)
    versions = prices.versions_on(db(), product.id, path.day, now())
    if not versions:
        raise NotFound(f"{product.code} has no price for {path.day}.")
    _, document = documents.signed_price(db(), portal().config, versions[0], True, now())
    return Signed(**document)
