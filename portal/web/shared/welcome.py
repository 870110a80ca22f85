"""The welcome pack, which a provider or the administrator can print."""

from flask import render_template

from portal.languages import _
from portal.models import Contributor
from portal.web.shared.context import db, now, portal
from portal.workflow.register import contributors, timetable


def welcome_pack(contributor: Contributor, with_id: bool) -> str:
    products = contributors.products_of(db(), contributor.id)
    return render_template(
        "welcome.html",
        title=_("Welcome, %(company)s", company=contributor.name),
        code=contributor.code if with_id else None,
        timetables=timetable.timetables(db(), products, now(), most=6),
        base_url=portal().config.base_url,
    )
