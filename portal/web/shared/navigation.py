"""Each role's main links, and its home."""

from flask import g, request, url_for

from portal.languages import _
from portal.models import Role

_PRICES = (_("Prices"), "prices.board")
_LOG = ("Audit log", "records.log")
_NOTICES = (_("Notices"), "governance.notices")
# The first is the role's home.
NAVIGATION = {
    Role.PROVIDER: [
        (_("Submit"), "provider.home"),
        (_("History"), "provider.history"),
        (_("Your record"), "provider.record"),
        _PRICES,
        _NOTICES,
        (_("Welcome pack"), "provider.welcome"),
    ],
    Role.ADMINISTRATOR: [
        ("Board", "admin.board"),
        ("Products", "admin.products"),
        ("Contributors", "admin.contributors"),
        ("People", "admin.people"),
        ("Schedules", "admin.schedules"),
        ("Mail", "admin.outbox"),
        ("Agency", "admin.agency"),
        _PRICES,
        _NOTICES,
        _LOG,
    ],
    Role.ASSESSOR: [
        ("Reviews", "assessor.home"),
        ("Contributor IDs", "assessor.panel"),
        _PRICES,
        _LOG,
    ],
    Role.AUDITOR: [
        _LOG,
        ("Reviews", "assessor.home"),
        ("Contributor IDs", "assessor.panel"),
        _PRICES,
        ("Look up an ID", "records.look_up"),
    ],
    Role.SUBSCRIBER: [
        _PRICES,
        (_("Compare"), "prices.compare"),
        (_("Alerts"), "prices.alerts"),
        _NOTICES,
        (_("Complaints"), "governance.complaints"),
    ],
}


def home_of(role: Role) -> str:
    return url_for(NAVIGATION[role][0][1])


def menu_of(role: Role) -> list[str]:
    return [endpoint for _, endpoint in NAVIGATION[role]]


def main_links() -> list[tuple[str, str, bool]]:
    visit = g.get("visit")
    if not visit or not visit.complete or visit.waits:
        return []
    entries = list(NAVIGATION[visit.actor.role])
    if visit.company and visit.company.lead:
        entries.append((_("People"), "provider.people"))
    links = [(label, url_for(endpoint)) for label, endpoint in entries]
    above = [url for _, url in links if request.path.startswith(url.partition("?")[0])]
    current = max(above, key=len, default=None)
    return [(label, url, url == current) for label, url in links]
