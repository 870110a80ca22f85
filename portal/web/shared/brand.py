"""The agency's name, colour, logo and contact on every page."""

import re
from contextlib import suppress

from flask import Blueprint, Flask, Response, current_app, g
from flask.typing import ResponseReturnValue
from sqlalchemy.exc import DBAPIError

from portal.colours import palette
from portal.errors import NotFound
from portal.intake.pictures import MIME_TYPES
from portal.web.shared.context import db, portal
from portal.web.shared.guard import Entry, allow
from portal.workflow.acts import Portal
from portal.workflow.standing.agency import Agency, agency_of, logo

pages = Blueprint("brand", __name__, url_prefix="/brand")

# Each address names its content, so a browser may keep it.
_KEEP = {"Cache-Control": "max-age=86400"}
# An SVG can hold scripts, which would run if it were opened by itself.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def current_agency() -> Agency:
    """An error page gives the last one that was read: it must say whom to ring with no database."""
    if not g.get("failed"):
        current_app.extensions["agency"] = agency_of(db(), portal().config)
    agency: Agency = current_app.extensions["agency"]
    return agency


def dialled(phone: str) -> str:
    """For a tel: link: without a (0) after a country's code, or anything after the number."""
    number = re.search(r"\+?[\d(][\d\s().\-/]*", phone.replace("(0)", "" if "+" in phone else "0"))
    return re.sub(r"[^\d+]", "", number[0] if number else "")


@pages.get("/colours/<colour>.css")
@allow(Entry.NO_COOKIE)
def colours(colour: str) -> ResponseReturnValue:
    if not re.fullmatch("[0-9a-f]{6}", colour):
        raise NotFound()
    bar, on_bar, link, pressed = palette(colour)
    rule = f":root {{ --bar: #{bar}; --on-bar: #{on_bar}; --blue: #{link}; --navy: #{pressed}; }}"
    return Response(rule, mimetype="text/css", headers=_KEEP)


@pages.get("/logo/<mark>")
@allow(Entry.NO_COOKIE)
def picture(mark: str) -> ResponseReturnValue:
    kind = mark.partition(".")[2]
    if kind not in MIME_TYPES or not re.fullmatch(r"[0-9a-f]+\.\w+", mark):
        raise NotFound()
    headers = _KEEP | {"Content-Security-Policy": _PICTURE_POLICY}
    return Response(logo(db(), mark), mimetype=MIME_TYPES[kind], headers=headers)


def install(app: Flask) -> None:
    its: Portal = app.extensions["portal"]
    app.extensions["agency"] = Agency(its.config.agency_name)
    with suppress(DBAPIError), its.database.read() as reading:
        app.extensions["agency"] = agency_of(reading, its.config)
    app.jinja_env.filters["dialled"] = dialled
    app.register_blueprint(pages)
