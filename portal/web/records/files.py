"""Workbooks and audit packs. Both hold IDs only."""

from flask.typing import ResponseReturnValue

from portal.models import Role
from portal.web.records.blueprint import pages
from portal.web.shared.context import db, me, now, portal
from portal.web.shared.downloads import download
from portal.web.shared.guard import allow
from portal.workflow.assessment.workbooks import workbook_for
from portal.workflow.audit import packs
from portal.workflow.audit.erased import workbook_to_hand_out
from portal.workflow.permissions import Permission
from portal.workflow.standing import prices


@pages.get("/workbooks/<int:workbook_id>")
@allow(Permission.SEE_RECORDS)
def workbook(workbook_id: int) -> ResponseReturnValue:
    stored = workbook_for(db(), me(), workbook_id)
    return download(stored.name, workbook_to_hand_out(db(), stored))


@pages.get("/packs/<int:publication_id>")
@allow(Permission.SEE_RECORDS)
def pack(publication_id: int) -> ResponseReturnValue:
    publication = prices.visible_version(db(), publication_id, now())
    as_sealed = me().role == Role.AUDITOR
    return download(*packs.audit_pack(db(), portal().config, publication, as_sealed))
