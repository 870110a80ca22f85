"""The files that go with a mail. Workbooks and receipts are read only as it leaves."""

from contextlib import suppress

from exports.signatures import write_document
from portal.errors import Refusal
from portal.models import Mail, Workbook
from portal.workflow.acts import Portal, fetch
from portal.workflow.audit.erased import workbook_to_hand_out
from portal.workflow.collection.receipts import find_receipts
from portal.workflow.mail.rules import goes_whole
from portal.workflow.proofs.documents import signed_receipt
from scheduler.smtp import Attachment


def attachments(portal: Portal, mail: Mail) -> list[Attachment]:
    if not goes_whole(portal.config, mail.kind):
        return []
    files = [Attachment(name, text.encode()) for name, text in mail.letter.get("files", {}).items()]
    if mail.workbook_id is not None:
        with portal.database.read() as db:
            workbook = fetch(db, Workbook, mail.workbook_id)
            files.append(Attachment(workbook.name, workbook_to_hand_out(db, workbook)))
    if codes := mail.letter.get("receipts"):
        # A receipt must not wait for a missing key. Its signed copy can be downloaded later.
        with portal.database.read() as db, suppress(Refusal):
            for submission in find_receipts(db, mail.contributor_id or 0, codes):
                name, document = signed_receipt(db, portal.config, submission, portal.clock())
                files.append(Attachment(name, write_document(document)))
    return files
