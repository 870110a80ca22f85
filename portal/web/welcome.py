"""The welcome pack, which a provider or the administrator can print."""

from flask import render_template

from portal.models import Contributor, Product, StoredSchedule
from portal.web.context import db, now, portal
from portal.workflow import desk


def welcome_pack(contributor: Contributor, with_id: bool) -> str:
    schedules: dict[StoredSchedule, list[Product]] = {}
    for product in desk.products_of(db(), contributor.id):
        if product.active:
            schedules.setdefault(product.schedule, []).append(product)
    return render_template(
        "welcome.html",
        title=f"Welcome, {contributor.name}",
        code=contributor.code if with_id else None,
        groups=[(s, own, desk.upcoming(own[0], now())[:6]) for s, own in schedules.items()],
        base_url=portal().config.base_url,
    )
