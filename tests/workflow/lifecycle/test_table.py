"""Every real act is tried by every role, at every moment of a window's life."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest

from portal.errors import Refusal
from portal.models import Action, Answer, Basis, Cause, Channel, Publication, Role, Stage, Window
from portal.workflow.assessment import approving, calculating, deciding, extending, referring
from portal.workflow.assessment.recording_talk import record_market_talk
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.collection import practising
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.collection.submitting import submit
from portal.workflow.governance.cancelling_and_adding import cancel_publication, restore_publication
from portal.workflow.governance.discontinuing import set_product_active
from portal.workflow.governance.posting_notices import announce_delay
from portal.workflow.lifecycle import TABLE, Offers, WindowAct
from portal.workflow.publication import announcing, correcting, releasing
from portal.workflow.publication.recalculations import Changes
from portal.workflow.standing import submissions
from tests.builders import point
from tests.workflow.moving_in.builders import bring_in

WHY = "For a good reason."
PROVIDER, ADMINISTRATOR, ASSESSOR = ["provider"], ["administrator"], ["assessor"]
STAFF = ADMINISTRATOR + ASSESSOR
BY_THE_PORTAL = ["portal"]

WHILE_COLLECTING = {
    "enter_on_behalf": ADMINISTRATOR,
    "record_heard": ADMINISTRATOR,
    "set_parameters": ASSESSOR,
    "announce_delay": STAFF,
    "cancel": ADMINISTRATOR,
}
AFTER_THE_CLOSE = WHILE_COLLECTING | {
    "submit": PROVIDER,  # one that arrived in time
    "record_talk": ASSESSOR,
    "ask_extension": ADMINISTRATOR,
    "agree_extension": ASSESSOR,
    "decline_extension": STAFF,
    "calculate": ADMINISTRATOR,
    "release_provisionally": STAFF,
}
LATE = {"announce_delay": STAFF, "release_provisionally": STAFF}
# Written from the guides, and not from the table: by moment, each act and who may do it.
ALLOWED = {
    "planned": WHILE_COLLECTING | {"move_deadline": ADMINISTRATOR},
    "open": WHILE_COLLECTING
    | {"submit": PROVIDER, "record_talk": ASSESSOR, "move_deadline": ADMINISTRATOR},
    "overdue": AFTER_THE_CLOSE | {"close": BY_THE_PORTAL},
    "checked": AFTER_THE_CLOSE | {"recheck": BY_THE_PORTAL, "take_out": ADMINISTRATOR},
    "review": LATE
    | dict.fromkeys(["record_talk", "set_parameters", "decide", "refer", "approve"], ASSESSOR)
    | {"submit": PROVIDER, "recheck": BY_THE_PORTAL, "cancel": ADMINISTRATOR}
    | {"answer_referral": ADMINISTRATOR, "set_referral_aside": ASSESSOR},
    "signing": LATE | {"sign_off": ASSESSOR, "send_back": ASSESSOR},
    "approved": LATE | {"release": ADMINISTRATOR, "reopen": STAFF},
    "released": {"reopen": STAFF},
    "due": {"publish": BY_THE_PORTAL, "correct": STAFF},
    "published": {"correct": STAFF},
    "discontinued": {"resume": ADMINISTRATOR},
    "cancelled": {"restore": ADMINISTRATOR},
    "imported": {},
    "practice": {"submit": PROVIDER, "record_talk": ASSESSOR, "set_parameters": ASSESSOR}
    | dict.fromkeys(["enter_on_behalf", "record_heard", "move_deadline"], ADMINISTRATOR)
    | {"close_practice": ADMINISTRATOR, "end_practice": ADMINISTRATOR},
}
LEADS_TO = {
    "cancel": "cancelled",
    "resume": "collecting",
    "restore": "collecting",
    "close": "checked",
    "agree_extension": "collecting",
    "calculate": "review",
    "approve": "signing",
    "sign_off": "approved",
    "send_back": "review",
    "release": "released",
    "reopen": "review",
    "publish": "published",
    "end_practice": "cancelled",
}
# These answer a request or a referral, which the test plants just before, or follow a product.
NOT_ON_A_PAGE = {"agree_extension", "decline_extension", "answer_referral", "set_referral_aside"}
NOT_ON_A_PAGE |= {"resume"}


def reach(moment, agency):
    """A window under a method that has every act, and a price that takes two signatures."""
    product = agency.product(methodology="bid-offer-blend", sign_offs=2)
    bring_in(agency, "prices", "product,date,price\nHRC,2026-01-07,800\n")  # to roll over
    provider, other = agency.providers(2)
    window, second = agency.window(), agency.person("Bo Judge", Role.ASSESSOR)
    for sender, price in ((provider, "850"), (other, "990")):
        agency.submit(sender, window, point(price, "100"), by=agency.admin)
    steps = {
        "planned": lambda: None,
        "open": lambda: agency.go(window.opens_at),
        "overdue": lambda: agency.go(window.closes_at, tick=False),
        "checked": lambda: agency.go(window.closes_at),
        "review": lambda: agency.do(agency.admin, calculating.run_initial, window.id),
        "signing": lambda: agency.on(agency.assessor, approving.approve, window, Verdict()),
        "approved": lambda: agency.on(second, approving.sign_off, window, WHY),
        "released": lambda: agency.on(agency.admin, releasing.release, window),
        "due": lambda: agency.go(window.publishes_at, tick=False),
        "published": lambda: agency.go(window.publishes_at),
    }
    if moment == "cancelled":
        agency.on(agency.admin, cancel_publication, window, WHY)
    elif moment == "discontinued":
        agency.do(agency.admin, set_product_active, product.id, False, WHY)
    elif moment == "practice":
        rehearsal = product.id, [provider.contributor_id], Decimal(850), timedelta(hours=1)
        window = agency.do(agency.admin, practising.open_practice, *rehearsal)
        agency.submit(provider, window, point("850", "100"))
    elif moment == "imported":
        text = "product,contributor,date,price,volume\nHRC,Aldgrove Steel,2026-01-14,800,100\n"
        bring_in(agency, "submissions", text)
        (window,) = agency.all(Window, Window.stage == Stage.IMPORTED)
    else:
        for name in list(steps)[: list(steps).index(moment) + 1]:
            steps[name]()
    people = {
        "provider": provider,
        "administrator": agency.admin,
        "assessor": second,
        "auditor": agency.person("Ira Checker", Role.AUDITOR),
        "subscriber": agency.person("Sue Reader", Role.SUBSCRIBER),
    }
    return SimpleNamespace(window_id=window.id, company=provider.contributor_id, people=people)


def real_acts(act, window, company):
    """By the table's name for it, a call of the function that a page or the scheduler calls."""
    key = submissions.versions(act.db, [window])[0].points[0].key
    figures = Entry(window.id, Answer.FIGURES, [point("855", "100")], confirmed=True)
    in_time = min(act.now, window.deadline)
    later = max(act.now, window.closes_at) + timedelta(minutes=10)
    page = window.id, window.revision

    def request():
        if act.now < window.closes_at:
            raise Refusal("There can be no request before the close.")
        until = later.replace(second=0)
        return deciding.decide(act, window, Action.ASK_EXTENSION, WHY, closes_at=until).id

    def referral():
        return deciding.decide(act, window, Action.REFER, WHY, point_key=key).id

    def enter(role, channel, thread=""):
        # One function has three acts, which it tells apart by who sends what.
        if (act.person.role == Role.PROVIDER) != (role == Role.PROVIDER):
            raise Refusal("That would be another act.")
        submit(act, company, [figures], Origin(channel, in_time, thread=thread))

    def put_back():
        deciding.decide(act, window, Action.EXCLUDE, WHY, point_key=key)
        deciding.take_out(act, window.id, window.revision, key, WHY, undo=True)

    def provisionally():
        calculated = window.stage not in (Stage.COLLECTING, Stage.CHECKED)
        verdict = Verdict(Basis.CALCULATED if calculated else Basis.ROLLED_OVER, WHY)
        releasing.release_provisionally(act, *page, verdict)

    def correct():
        price = act.db.query(Publication).filter_by(window_id=window.id).first()
        changes = Changes({key: (Decimal(860), Decimal(100))})
        correcting.propose_recalculation(
            act, price.id if price else 0, Cause.CLERICAL, changes, Verdict(rationale=WHY)
        )

    band = {"bid_band_from": 700}
    return {
        "cancel": lambda: cancel_publication(act, *page, WHY),
        "restore": lambda: restore_publication(act, *page, WHY),
        "resume": lambda: set_product_active(act, 1, True, WHY),
        "submit": lambda: enter(Role.PROVIDER, Channel.FORM),
        "enter_on_behalf": lambda: enter(Role.ADMINISTRATOR, Channel.PHONE),
        "record_heard": lambda: enter(Role.ADMINISTRATOR, Channel.PHONE, "heard"),
        "record_talk": lambda: record_market_talk(act, figures, "once"),
        "set_parameters": lambda: deciding.set_parameters(act, window.id, band, WHY),
        "move_deadline": lambda: move_deadline(act, window.id, later, WHY),
        "close": lambda: calculating.close(act, window.id),
        "ask_extension": lambda: extending.ask_to_extend(act, window.id, later, WHY),
        "agree_extension": lambda: extending.agree_to_extend(act, request()),
        "decline_extension": lambda: extending.decline_to_extend(act, request(), WHY),
        "recheck": lambda: calculating.recheck(act, window),
        "take_out": put_back,
        "calculate": lambda: calculating.run_initial(act, window.id),
        "decide": lambda: deciding.include_or_exclude(act, *page, [key], False, WHY),
        "refer": lambda: referring.refer(act, *page, key, WHY),
        "answer_referral": lambda: referring.answer_referral(act, referral(), Action.CONFIRM, WHY),
        "set_referral_aside": lambda: referring.set_aside(act, referral(), WHY),
        "approve": lambda: approving.approve(act, *page, Verdict()),
        "sign_off": lambda: approving.sign_off(act, *page, WHY),
        "send_back": lambda: approving.send_back(act, *page, WHY),
        "announce_delay": lambda: announce_delay(act, window.id, WHY),
        "release_provisionally": provisionally,
        "release": lambda: releasing.release(act, *page),
        "reopen": lambda: releasing.reopen(act, *page, WHY),
        "publish": lambda: announcing.announce_due(act),
        "correct": correct,
        "close_practice": lambda: practising.close_practice(act, window.id),
        "end_practice": lambda: practising.end_practice(act, window.id),
    }


class Undo(Exception):
    pass


def attempt(agency, world, name, actor):
    """The stage that the act leads to, or None if it is not done; and what a page would offer."""
    stage = None
    with suppress(Undo, Refusal), agency.portal.act(actor) as act:
        window = act.db.get(Window, world.window_id)
        offered = Offers(act.db, window, act.now, actor).allows(name)
        before = window.stage, window.revision
        real_acts(act, window, world.company)[name]()
        # These say nothing when they leave a window alone.
        silent = name in ("resume", "close", "recheck", "publish")
        if not silent or (window.stage, window.revision) != before:
            stage = window.stage
        raise Undo
    return stage, offered


# Three make windows, FINISH_SIGNING is a signature's last part, and RESCHEDULE has its own tests.
TRIED = sorted(set(WindowAct) - {"plan", "import", "add", "finish_signing", "reschedule"})


@pytest.mark.parametrize("moment", ALLOWED)
def test_each_act_is_done_only_at_its_moments_and_by_its_people(moment, agency):
    world = reach(moment, agency)
    (window,) = agency.all(Window, Window.id == world.window_id)
    done = {}
    for name in TRIED:
        people = world.people if TABLE[name].who else {"portal": None}
        for role, actor in people.items():
            stage, offered = attempt(agency, world, name, actor)
            if stage:
                done.setdefault(name.value, []).append(role)
                assert stage == LEADS_TO.get(name, window.stage), name
            # A page cannot know that a submission which is now late arrived in time.
            if name not in NOT_ON_A_PAGE and (name != "submit" or agency.now < window.closes_at):
                assert offered == bool(stage), (name, role)
    assert done == ALLOWED[moment]


def test_the_table_has_every_act_and_reaches_every_stage():
    assert TABLE.keys() == set(WindowAct)
    assert {rule.then for rule in TABLE.values()} == {None, *Stage}
