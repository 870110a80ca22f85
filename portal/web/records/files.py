"""Workbooks and audit packs. Both hold IDs only."""

from flask.typing import ResponseReturnValue
from sqlalchemy import select

from portal.errors import NotFound
from portal.models import Publication, Workbook
from portal.web.context import db, get, now
from portal.web.downloads import download
from portal.web.guard import allow
from portal.web.records.blueprint import pages
from portal.workflow import packs, prices
from portal.workflow.permissions import Permission


@pages.get("/workbooks/<int:workbook_id>")
@allow(Permission.SEE_RECORDS)
def workbook(workbook_id: int) -> ResponseReturnValue:
    stored = get(Workbook, workbook_id)
    return download(stored.name, stored.content)


@pages.get("/packs/<int:publication_id>")
@allow(Permission.SEE_RECORDS)
def pack(publication_id: int) -> ResponseReturnValue:
    wanted = select(Publication).where(Publication.id == publication_id, prices.visible(now()))
    if (publication := db().scalar(wanted)) is None:
        raise NotFound()
    return download(*packs.audit_pack(db(), publication))
