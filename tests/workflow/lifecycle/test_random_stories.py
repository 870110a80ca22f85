"""Several people do real acts in a random order while the clock moves. Some things always hold.

A new act gets a rule here, and an entry in the ledger if it changes what a contributor has sent.
"""

from collections import Counter
from contextlib import ExitStack, suppress
from datetime import timedelta
from decimal import Decimal
from itertools import count

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from portal.errors import Refusal
from portal.methodology.records import load_inputs, load_result
from portal.models import (
    Action,
    Answer,
    Basis,
    Decision,
    Edition,
    Publication,
    Role,
    Run,
    Stage,
    Submission,
    Window,
)
from portal.operations import installation
from portal.operations.verification import verify_database
from portal.workflow.assessment import approving, calculating, deciding, extending, referring
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.governance import merging
from portal.workflow.governance.amending_products import change_edition
from portal.workflow.governance.cancelling_and_adding import cancel_publication, restore_publication
from portal.workflow.governance.changing_calendars import set_holiday
from portal.workflow.governance.mergers import Stands, merger_of
from portal.workflow.governance.posting_notices import announce_delay
from portal.workflow.publication import releasing
from portal.workflow.standing import calculations, prices
from tests.builders import START, Agency, Clock, point
from tests.web.people import erase, move
from tests.workflow.lifecycle.ledger import Ledger, Sent, weighted_mean

WHY = "For a good reason."
SECOND = timedelta(seconds=1)
PEOPLE, EITHER = st.integers(0, 4), st.integers(0, 1)
# One price is out of range. A repeat of the last figures would only get their receipt again.
FIGURES = st.tuples(
    st.sampled_from(["801.25", "809", "815.5", "822", "899"]).map(Decimal),
    st.sampled_from([100, 250, 700]).map(Decimal),
)
LAG = st.sampled_from([0, 0, 1, 2, 3600]).map(lambda seconds: seconds * SECOND)


class Story(RuleBasedStateMachine):
    def __init__(self, install, folder, reached):
        super().__init__()
        self.cleanup, self.reached, self.ledger = ExitStack(), reached, Ledger()
        config = self.cleanup.enter_context(install(folder))
        self.agency = agency = Agency(installation.open_portal(config, Clock(START)))
        self.cleanup.callback(agency.portal.database.close)
        self.product = agency.product(cap=1, equal_weight_max=0)  # a plain weighted mean
        self.providers = agency.providers(4)
        self.codes = {each.contributor_id: agency.code(each) for each in self.providers}
        first_company = self.providers[0].contributor_id
        self.providers.append(agency.person("Col League", Role.PROVIDER, first_company))
        self.assessors = [agency.assessor, agency.person("Bo Judge", Role.ASSESSOR)]
        self.window_id = agency.window().id
        agency.go(self.window.opens_at)

    @property
    def window(self):
        return self.agency.all(Window, Window.id == self.window_id)[0]

    def tries(self, actor, function, *args):
        """Most random acts come at the wrong time. A refusal is fine; any other error is not."""
        with suppress(Refusal):
            self.agency.do(actor, function, *args)
            self.reached[function.__name__] += 1
            return True
        return False

    def on_page(self, actor, function, *args):
        self.tries(actor, function, self.window_id, self.window.revision, *args)

    def last_decision(self, action):
        found = self.agency.all(Decision, Decision.action == action)
        return found[-1] if found else None

    def point_of(self, person):
        """The key of its company's point, or one that no point has."""
        company = self.providers[person].contributor_id
        own = Submission.window_id == self.window_id, Submission.contributor_id == company
        versions = self.agency.ask(
            lambda db: [[p.key for p in s.points] for s in db.query(Submission).filter(*own)]
        )
        return versions[-1][0] if versions and versions[-1] else "none"

    @rule(person=PEOPLE, figures=st.none() | FIGURES, lag=LAG, by_staff=st.booleans())
    def submit(self, person, figures, lag, by_staff):
        agency, provider, window = self.agency, self.providers[person], self.window
        agency.go(SECOND, tick=False)
        arrived_at, points = agency.now - lag, [point(*figures)] if figures else []
        sender = agency.admin if by_staff else None
        last_stages = (Stage.COLLECTING, Stage.CHECKED, *([] if by_staff else [Stage.REVIEW]))
        begins_at = window.begins_at if by_staff else window.opens_at
        in_time = begins_at <= arrived_at < window.closes_at and window.stage in last_stages
        try:
            receipt = agency.submit(provider, window, *points, by=sender, arrived=arrived_at)
        except Refusal:
            assert not in_time
            return
        if receipt.receipt not in self.ledger.receipts():
            assert in_time
            sent = Sent(receipt.receipt, arrived_at, figures)
            self.ledger.sent[window.id][provider.contributor_id].append(sent)

    @rule(person=PEOPLE, figures=FIGURES)
    def send_and_withdraw(self, person, figures):
        self.submit(person, figures, timedelta(), by_staff=False)
        agency, provider, window = self.agency, self.providers[person], self.window
        agency.go(SECOND, tick=False)
        with suppress(Refusal):
            receipt = agency.submit(provider, window, answer=Answer.WITHDRAWN).receipt
            self.reached["withdraw"] += 1
            if receipt not in self.ledger.receipts():
                assert agency.now < window.closes_at
                sent = Sent(receipt, agency.now, None)
                self.ledger.sent[window.id][provider.contributor_id].append(sent)

    @rule()
    def colleague_is_erased(self):
        """What they sent still counts, and the chain still verifies."""
        leaver = self.providers[4]
        erase(self.agency, leaver)
        self.providers[4] = self.agency.person("Col League", Role.PROVIDER, leaver.contributor_id)

    @rule(person=st.integers(0, 3))
    def colleague_moves(self, person):
        """What they sent stays with the company that they leave."""
        company = self.providers[person].contributor_id
        with suppress(Refusal):
            self.providers[4] = move(self.agency, self.providers[4], company=company)

    @rule(second=st.integers(1, 3), stands=st.sampled_from([Stands.KEPT, Stands.SECOND]))
    def merge_by_mistake(self, second, stands):
        """Once it is undone, each company's answer stands as it did."""
        agency, before = self.agency, self.ledger.standing(self.window_id)
        pair = self.providers[second].contributor_id, self.providers[0].contributor_id
        try:
            merger = agency.ask(merger_of, *pair)
        except Refusal:
            return
        people = [user.id for user, _ in merger.people]
        choices = {each.answer.id: stands for each in merger.carried}
        agency.do(agency.admin, merging.merge, *pair, merger.digest, people, choices, WHY)
        agency.do(agency.admin, merging.undo_merger, pair[0], WHY)
        known = self.ledger.receipts()
        with agency.portal.database.read() as db:
            for new in db.query(Submission).filter(Submission.receipt.not_in(known)).order_by("id"):
                figures = next(((row.price, row.volume) for row in new.points), None)
                sent = Sent(new.receipt, new.arrived_at, figures)
                self.ledger.sent[new.window_id][new.contributor_id].append(sent)
        assert self.ledger.standing(self.window_id) == before

    @rule(figures=st.lists(FIGURES, min_size=4, max_size=4))
    def everyone_submits(self, figures):
        for person, own in enumerate(figures):
            self.submit(person, own, timedelta(), by_staff=False)

    @rule(offset=st.sampled_from([-2, 0, 0]), tick=st.booleans())
    def time_passes(self, offset, tick):
        """To the next moment at which something changes, or to just before it."""
        window, now = self.window, self.agency.now
        moments = (window.opens_at, window.closes_at, window.publishes_at)
        coming = [moment + offset * SECOND for moment in moments]
        self.agency.go(min((moment for moment in coming if moment > now), default=now), tick)

    @rule(assessor=EITHER, steps=st.integers(1, 4))
    def work_goes_on(self, assessor, steps):
        """Whatever comes next in an ordinary week, or few stories would get far."""
        for _ in range(steps):
            match self.window.stage:
                case Stage.COLLECTING | Stage.RELEASED:
                    self.time_passes(0, tick=True)
                case Stage.CHECKED:
                    self.calculate()
                case Stage.REVIEW:
                    self.answer_referral(None)
                    self.approve(assessor, Basis.CALCULATED)
                    self.approve(assessor, Basis.JUDGEMENT)
                case Stage.SIGNING:
                    self.sign_off(assessor)
                case Stage.APPROVED:
                    self.release()
                case Stage.PUBLISHED | Stage.CANCELLED:
                    self.window_id = self.agency.window().id
                    self.agency.go(max(self.agency.now, self.window.opens_at))
                    return

    @rule(minutes=st.sampled_from([1, 90]), assessor=EITHER)
    def move_the_deadline(self, minutes, assessor):
        asked = self.window_id, self.agency.now + timedelta(minutes=minutes), WHY
        self.tries(self.agency.admin, move_deadline, *asked)
        if self.tries(self.agency.admin, extending.ask_to_extend, *asked):
            request = self.last_decision(Action.ASK_EXTENSION)
            self.tries(self.assessors[assessor], extending.agree_to_extend, request.id)

    @rule(days=st.integers(0, 10), is_holiday=st.sampled_from([True, True, False]))
    def set_a_holiday(self, days, is_holiday):
        day = self.agency.now.date() + timedelta(days=days)
        self.agency.confirm(set_holiday, self.product.schedule_id, day, "Snow", is_holiday)

    @rule(restore=st.sampled_from([True, True, False]))
    def cancel(self, restore):
        self.on_page(self.agency.admin, cancel_publication, WHY)
        if restore:
            self.on_page(self.agency.admin, restore_publication, WHY)

    @rule(unit=st.sampled_from(["tonne", "short ton"]))
    def change_the_unit(self, unit):
        window, edition = self.window, Edition("Coil", "Any gauge.", "USD", unit)
        start = window.period_end + timedelta(days=1)
        self.tries(self.agency.admin, change_edition, self.product.id, edition, start, WHY)
        if self.ledger.sent[window.id]:
            assert self.window.edition == window.edition

    def calculate(self):
        self.tries(self.agency.admin, calculating.run_initial, self.window_id)

    @rule(assessor=EITHER, person=PEOPLE, include=st.booleans())
    def decide(self, assessor, person, include):
        self.calculate()
        keys = [self.point_of(person)]
        self.on_page(self.assessors[assessor], deciding.include_or_exclude, keys, include, WHY)

    @rule(assessor=EITHER, person=PEOPLE)
    def refer(self, assessor, person):
        self.calculate()
        self.on_page(self.assessors[assessor], referring.refer, self.point_of(person), WHY)

    @rule(assessor=EITHER)
    def set_referral_aside(self, assessor):
        if referral := self.last_decision(Action.REFER):
            self.tries(self.assessors[assessor], referring.set_aside, referral.id, WHY)

    @rule(person=PEOPLE, undo=st.booleans())
    def take_out(self, person, undo):
        self.on_page(self.agency.admin, deciding.take_out, self.point_of(person), WHY, undo)

    @rule()
    def announce_a_delay(self):
        self.tries(self.agency.admin, announce_delay, self.window_id, WHY)

    def amended(self, code, figures):
        """Staff put a company's figures right, and it gets a receipt for them."""
        company = next(company for company, own in self.codes.items() if own == code)
        new = self.agency.all(Submission, Submission.contributor_id == company)[-1]
        arrived_at = self.ledger.last(new.window_id, company).arrived_at
        self.ledger.sent[new.window_id][company].append(Sent(new.receipt, arrived_at, figures))

    @rule(figures=st.none() | FIGURES)
    def answer_referral(self, figures):
        if referral := self.last_decision(Action.REFER):
            action = Action.CORRECT if figures else Action.CONFIRM
            answer = referral.id, action, WHY, {referral.point_key: figures}
            if self.tries(self.agency.admin, referring.answer_referral, *answer) and figures:
                self.amended(referral.contributor, figures)

    @rule(assessor=EITHER, basis=st.sampled_from([Basis.CALCULATED, Basis.JUDGEMENT]))
    def approve(self, assessor, basis):
        verdict = Verdict()
        if basis == Basis.JUDGEMENT:
            verdict = Verdict(basis, WHY, Decimal(850), insufficiency="The market was thin.")
        self.on_page(self.assessors[assessor], approving.approve, verdict)

    def sign_off(self, assessor):
        for signer in (self.assessors[assessor], self.assessors[1 - assessor]):
            self.on_page(signer, approving.sign_off, WHY)

    def release(self):
        self.on_page(self.agency.admin, releasing.release)

    @rule(assessor=EITHER)
    def think_again(self, assessor):
        self.on_page(self.assessors[assessor], approving.send_back, WHY)
        self.on_page(self.agency.admin, releasing.reopen, WHY)

    @rule()
    def release_provisionally(self):
        self.on_page(self.agency.admin, releasing.release_provisionally, Verdict(rationale=WHY))

    @rule(person=PEOPLE, figures=FIGURES)
    def publish_and_correct(self, person, figures):
        self.submit(person, (Decimal(810), Decimal(300)), timedelta(), by_staff=False)
        for _ in range(6):
            if self.window.stage != Stage.PUBLISHED:
                self.work_goes_on(assessor=0, steps=1)
        versions = self.agency.all(Publication, Publication.window_id == self.window_id)
        if versions:
            with suppress(Refusal):
                self.agency.correct(versions[-1], figures={self.point_of(person): figures})
                self.reached["correct"] += 1
                self.amended(self.codes[self.providers[person].contributor_id], figures)

    def last_run(self, kind):
        run = self.agency.ask(calculations.latest_run, self.window, kind)
        return run, load_inputs(run.inputs), load_result(run.result)

    def standing(self):
        by_company = self.ledger.standing(self.window_id)
        return {self.codes[company]: figures for company, figures in by_company.items()}

    @invariant()
    def no_receipt_is_lost(self):
        def stored(db):
            return {
                version.receipt: [(row.price, row.volume) for row in version.points]
                for version in db.query(Submission)
            }

        given = self.ledger.receipts()
        expected = {code: [sent.figures] if sent.figures else [] for code, sent in given.items()}
        assert self.agency.ask(stored) == expected

    @invariant()
    def only_the_last_submission_in_time_counts(self):
        stage = self.window.stage
        if stage not in (Stage.COLLECTING, Stage.CANCELLED):
            kind = {Stage.CHECKED: Run.CHECKS, Stage.REVIEW: Run.INITIAL}.get(stage, Run.FINAL)
            points = self.last_run(kind)[1].points
            assert len(points) == len(self.standing())
            assert {p.contributor: (p.price, p.volume) for p in points} == self.standing()

    @invariant()
    def an_approved_price_matches_its_inputs(self):
        if self.window.stage in (Stage.APPROVED, Stage.RELEASED, Stage.PUBLISHED):
            run, _, result = self.last_run(Run.FINAL)
            if run.basis == Basis.CALCULATED:
                figures = [self.standing()[each.point.contributor] for each in result.included]
                assert run.price == weighted_mean(figures)
                self.reached["price checked"] += 1

    @invariant()
    def nothing_shows_before_its_time_or_vanishes_after_it(self):
        agency, window = self.agency, self.window
        visible = agency.ask(
            lambda db: db.scalars(prices.versions(self.product.id, agency.now)).all()
        )
        shown = {price.id: price.price for price in visible}
        assert self.ledger.shown.items() <= shown.items()
        self.ledger.shown = shown
        own = [price for price in visible if price.window_id == window.id]
        if agency.now < window.publishes_at:
            assert own == []
        elif window.stage in (Stage.RELEASED, Stage.PUBLISHED):
            assert own[0].price == self.last_run(Run.FINAL)[0].price
            self.reached["price shown"] += 1
        else:
            assert all(price.status == "provisional" for price in own)

    def teardown(self):
        with self.cleanup:
            assert verify_database(self.agency.portal.database).faults == []


def test_random_stories_keep_every_promise(new_installation, tmp_path):
    reached, numbers = Counter(), count()
    settings = hypothesis.settings(
        max_examples=12,
        stateful_step_count=40,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[hypothesis.Phase.generate],  # shrinking would take minutes; a story is short
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(
        lambda: Story(new_installation, tmp_path / str(next(numbers)), reached), settings=settings
    )
    # Stories that never got this far would prove little.
    assert {"price checked", "price shown", "correct", "release", "withdraw"} <= reached.keys()
