"""A receipt as a signed file, and the proof that it went into a price."""

from flask.typing import ResponseReturnValue

from portal.web.provider.blueprint import pages
from portal.web.provider.desk import company
from portal.web.shared.context import db, now, portal
from portal.web.shared.downloads import signed_download
from portal.web.shared.guard import allow
from portal.workflow.collection.receipts import find_receipts
from portal.workflow.permissions import Permission
from portal.workflow.proofs import documents


@pages.get("/receipts/<code>/signed.json")
@allow(Permission.SUBMIT)
def signed_receipt(code: str) -> ResponseReturnValue:
    [submission] = find_receipts(db(), company(), [code])
    return signed_download(*documents.signed_receipt(db(), portal().config, submission, now()))


@pages.get("/receipts/<code>/proof.json")
@allow(Permission.SUBMIT)
def proof(code: str) -> ResponseReturnValue:
    [submission] = find_receipts(db(), company(), [code])
    return signed_download(*documents.proof(db(), portal().config, submission, now()))
