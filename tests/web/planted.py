"""An agency in full swing, with a distinctive word wherever a name or private text can be."""

import html
import io
import zipfile
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

from portal.models import Action, Answer, Channel, Decision, Question, Role, Side, Topic, Window
from portal.workflow.access import granting_mandates, leading, managing_people
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.assessment import calculating, deciding, referring
from portal.workflow.collection import asking, entries, submitting
from portal.workflow.collection.uploads import drafts, holding, sending
from portal.workflow.collection.uploads.deal_lists import sender_at
from portal.workflow.collection.uploads.preview import preview
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.governance import commenting, handling_complaints, posting_notices
from portal.workflow.register import registering_contributors as contributors
from portal.workflow.register import vetting
from portal.workflow.register.registering_contributors import look_up, set_contributor_active
from tests.builders import COMPANIES, Agency, point

# By seat, which is also the order of submitting. Neither the IDs nor the figures follow it.
IDS = ["MK4TW7", "CX9RD3", "WH6JP4", "FT3NV9", "RJ7GC6", "DP4YM3", "KV9HX7"]
FIGURES = [
    ("851.37", "1371"),
    ("842.19", "1193"),
    ("858.73", "1737"),
    ("851.37", "1371"),  # a tie, which must not be broken by name
    ("847.61", "1619"),
    ("931.43", "1433"),  # out of range
    ("853.29", "1297"),
]
PRIVATE = {
    "note": "Quillfeather",
    "counterparty": "Zanzibarton",
    "question": "Marmaduke",
    "answer": "Thistledown",
    "note on behalf": "Wobblesworth",
    "applicant": "Xylandria",
    "application": "Periwinkle",
    "vetting": "Snodgrass",
    "look-up": "Fiddlesticks",
    "suspension": "Gallimaufry",
    "deal list": "Brouhaha",
    "complaint": "Kerfuffle",
    "comment": "Codswallop",
    "token": "Skedaddle",
}


@dataclass
class World:
    """Hot-rolled coil has a week published, one in review with an open referral, and one open.

    Only the first two seats have cold-rolled coil, and the subscriber does not.
    """

    agency: Agency
    providers: list  # by seat
    auditor: object
    subscriber: object
    published: object = None
    in_review: object = None
    open: object = None
    cold: object = None
    receipt: str = ""  # the first seat's
    question: int = 0  # to the first seat, and unanswered
    referral: int = 0
    draft: str = ""  # the first seat's deal list, not yet confirmed
    colleague: object = None  # of the first seat, who is a lead and has invited one more

    def refer(self, window, seat):
        agency = self.agency
        key = agency.key(window, self.providers[seat])
        agency.on(agency.assessor, referring.refer, window, key, f"Is {IDS[seat]} right?")
        return agency.all(Decision, Decision.action == Action.REFER)[-1].id, key

    def send(self, window, seat, on_behalf=False, factor=1):
        agency, provider, (price, volume) = self.agency, self.providers[seat], FIGURES[seat]
        agency.go(timedelta(minutes=1), tick=False)
        deal = point(price, Decimal(volume) * factor, counterparty=PRIVATE["counterparty"])
        note = f"{PRIVATE['note on behalf' if on_behalf else 'note']}, says {provider.name}"
        entry = entries.Entry(window.id, Answer.FIGURES, [deal], note, confirmed=True)
        origin = entries.Origin(Channel.PHONE if on_behalf else Channel.FORM, agency.now)
        sender = agency.admin if on_behalf else provider
        return agency.do(sender, submitting.submit, provider.contributor_id, [entry], origin)[0]

    def ask(self, window):
        agency, first = self.agency, self.providers[0]
        text = f"{PRIVATE['question']}, is that right?"
        agency.do(agency.admin, asking.ask, window.id, first.contributor_id, text)
        return agency.all(Question)[-1].id


def _register(agency, order):
    hot, cold = agency.product(), agency.product("CRC", "tiered-vwap")
    auditor = agency.person("Ira Checker", Role.AUDITOR)
    subscriber = agency.person("Sue Reader", Role.SUBSCRIBER, email="sue@reader.example")
    agency.do(agency.admin, managing_people.entitle, subscriber.id, [hot.id])
    seats = {}
    for company, seat in zip(COMPANIES, order, strict=True):
        with patch.object(contributors, "contributor_code", return_value=IDS[seat]):
            seats[seat] = agency.provider(company, only=[hot, cold] if seat < 2 else [hot])
    return World(agency, [seats[seat] for seat in sorted(seats)], auditor, subscriber), hot, cold


def _paperwork(world):
    agency, admin, name = world.agency, world.agency.admin, PRIVATE["applicant"]
    for _ in range(2):
        details = name, Side.CONSUMER, f"Nat {name}", f"nat@{name}.example", PRIVATE["application"]
        agency.do(None, vetting.apply, *details, "192.0.2.1")
    agency.do(admin, vetting.decline, 2, PRIVATE["vetting"])
    agency.do(admin, look_up, IDS[0], f"{PRIVATE['look-up']}: who is {IDS[0]}?")
    for active in (False, True):
        company = world.providers[6].contributor_id
        reason = f"{PRIVATE['suspension']} about {IDS[6].lower()}"
        agency.do(admin, set_contributor_active, company, active, reason)


def _from_the_first_seat(world):
    """A deal list, a complaint that the assessor investigates, a comment and a token."""
    agency, first, word = world.agency, world.providers[0], PRIVATE["deal list"]
    text = f"Product,Price,Volume,Customer\nHRC,{','.join(FIGURES[0])},{word}\n"
    source = Source(f"{word}.csv", text.encode(), {"mode": "replace"})
    key, world.draft = (
        agency.do(first, holding.hold, drafts.DEALS, source, first.contributor_id) for _ in range(2)
    )
    with agency.portal.database.read() as db:
        sender = sender_at(db, first.contributor_id, agency.now)
        shown = preview(db, source, sender, agency.now, first.locale)
        agency.do(first, sending.send, key, shown, shown.digest, True)
    complaint = agency.do(first, handling_complaints.complain, "HRC", None, PRIVATE["complaint"])
    agency.do(
        agency.admin, handling_complaints.assign, complaint.id, agency.assessor.id, "About the cap."
    )
    until = agency.now.date() + timedelta(days=30)
    notice = agency.do(
        agency.admin, posting_notices.announce, Topic.PROPOSAL, None, "Cap", "25%", until
    )
    agency.do(first, commenting.comment, notice.id, PRIVATE["comment"], False)
    agency.do(first, make_token, PRIVATE["token"], ["prices"])
    company, domain = first.contributor_id, first.email.partition("@")[2]
    world.colleague = agency.person("Cleo Vantongeren", Role.PROVIDER, company, f"cleo@{domain}")
    agency.do(agency.admin, granting_mandates.change_mandate, first.id, company, True)
    agency.do(first, leading.invite_colleague, "Ingo Oyelaran", f"ingo@{domain}")


def plant(agency, order=range(7), post=lambda: None):
    """`order` gives the seat of each company as it registers. `post` delivers the mail."""
    (world, hot, cold), admin = _register(agency, order), agency.admin

    def go(moment):
        post()
        agency.go(moment)
        post()

    _paperwork(world)
    first, world.cold = agency.window(hot), agency.window(cold)
    go(first.notice_at)
    go(first.opens_at)
    for seat in range(6):
        world.send(first, seat, on_behalf=seat == 2)
    world.receipt = world.send(first, 0).receipt
    for seat in range(2):
        world.send(world.cold, seat)
    agency.do(world.providers[0], asking.answer, world.ask(first), PRIVATE["answer"])
    go(first.reminder_at)
    world.send(first, 6)
    go(first.closes_at)
    for window in (first, world.cold):
        agency.do(admin, calculating.run_initial, window.id)
    for seat, action in ((5, Action.CONFIRM), (4, Action.CORRECT), (6, Action.WITHDRAW)):
        referral, key = world.refer(first, seat)
        right = {key: (Decimal("846.71"), Decimal(FIGURES[seat][1]))}
        agency.do(admin, referring.answer_referral, referral, action, "Seen the invoice.", right)
    key = agency.key(first, world.providers[1])
    agency.on(agency.assessor, deciding.include_or_exclude, first, [key], False, "Off-spec.")
    agency.release(first)
    go(first.publishes_at)

    world.published, world.in_review = first, agency.window(hot)
    second = world.in_review
    go(second.opens_at)
    sent = [world.send(second, seat, factor=3 if seat == 4 else 1) for seat in range(7)]
    go(second.closes_at)
    key = sent[4].points[0].key
    agency.on(admin, deciding.take_out, second, key, "Three times its usual volume.", False)
    agency.do(admin, calculating.run_initial, second.id)
    world.referral = world.refer(second, 5)[0]

    go(second.opens_at + timedelta(days=7))
    world.open = next(
        window
        for window in agency.all(Window)
        if window.product_id == hot.id and window.is_open(agency.now)
    )
    for seat in (0, 3):
        world.send(world.open, seat)
    world.question = world.ask(world.open)
    _from_the_first_seat(world)
    post()
    return world


def unpacked(content):
    """All the text in a file. For a workbook that is every part, with its properties."""
    if not content.startswith(b"PK"):
        return html.unescape(content.decode(errors="replace"))
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return "\n".join(f"{name}\n{unpacked(package.read(name))}" for name in package.namelist())
