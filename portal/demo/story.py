"""Half a year of history, made through the real workflow, and a week that is still open.

A week takes most of a second for four products, so three begin with imported prices.
"""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from random import Random

from sqlalchemy import select, update

from portal.calendar import builtin_schedules, parse_schedule
from portal.demo import derived_prices, figures, ore, readers, survey
from portal.demo.busy_provider import MARKETS
from portal.demo.cast import COMPANIES, DERIVED, STAFF, Market
from portal.demo.clock import DemoClock
from portal.methodology import Point, preset
from portal.models import (
    Answer,
    Basis,
    Channel,
    Delivery,
    Mail,
    Product,
    Role,
    Side,
    Stage,
    StoredSchedule,
    Window,
)
from portal.workflow import moving_in
from portal.workflow.access import managing_people
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.passwords import hash_password
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.assessment import approving, calculating, deciding, proposals, verdicts
from portal.workflow.assessment.rationales import draft_rationale, final_figures
from portal.workflow.collection import submitting
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import carry_out
from portal.workflow.permissions import Actor
from portal.workflow.publication import releasing
from portal.workflow.publication.derived import defining
from portal.workflow.register.describing_the_agency import describe_agency
from portal.workflow.register.registering_contributors import (
    Company,
    change_contributor,
    register_contributor,
)
from portal.workflow.register.registering_products import Description, register_product
from portal.workflow.standing import decisions
from portal.workflow.standing.agency import Agency
from scheduler.reconcile import announce_prices, plan_windows, reconcile

WEEK = timedelta(weeks=1)
HOUR = timedelta(hours=1)
WEEKS = max(market.weeks for market in MARKETS)
# In the open week: who has yet to answer, and whose figures need a look (in thousandths).
_OWING = {0, 9, 16}
_ODD = {("HRC", 3): 62, ("HRC", 7): -120, ("HRC", 6): 40}
_SLIP = ("CRC", 8)


def present(real_now: datetime) -> datetime:
    """Half an hour before the reminder for the US window that opened last."""
    today = real_now.date()
    windows = parse_schedule(builtin_schedules()["us-weekly"]).windows(today - WEEK, today + WEEK)
    return [w for w in windows if w.opens <= real_now][-1].reminder.astimezone(UTC) - HOUR / 2


def beginning(now: datetime, weeks: int = WEEKS) -> datetime:
    """A Thursday, when no window is open."""
    return now - timedelta(days=now.weekday() + 4) - weeks * WEEK


class Story:
    def __init__(self, portal: Portal, clock: DemoClock, password: str) -> None:
        self.portal = portal
        self.clock = clock
        self.password_hash = hash_password(password)
        self.staff: dict[Role, Actor] = {}
        self.providers: dict[int, Actor] = {}
        self.markets: dict[int, Market] = {}

    def _person(self, act: Act, name: str, email: str, role: Role, company: int | None) -> Actor:
        user = add_person(act, name, email, role, company)
        user.password_hash = self.password_hash
        replace(act, actor=Actor.of(user)).record("account.password_set")
        return Actor.of(user)

    def _start_markets(self, act: Act, markets: list[Market]) -> None:
        schedules = dict(act.db.execute(select(StoredSchedule.name, StoredSchedule.id)).all())
        for market in markets:
            about = Description(market.name, market.specification, schedules[market.schedule])
            rules = preset(market.methodology).changed(
                ore.SETTINGS if market.code == ore.CODE else {}
            )
            product = register_product(act, market.code, market.currency, market.unit, about, rules)
            self.markets[product.id] = market
        for place in sorted({place for market in markets for place in market.panel}):
            name, person = COMPANIES[place]
            own = [key for key, market in self.markets.items() if place in market.panel]
            company = Company(name, list(Side)[place % 3], own, act.now.date())
            if place in self.providers:
                change_contributor(act, self.providers[place].contributor_id or 0, company)
                continue
            key = register_contributor(act, company).id
            email = f"{person.split()[0]}@{name.split()[0]}.example".lower()
            self.providers[place] = self._person(act, person, email, Role.PROVIDER, key)

    def _describe_agency(self, act: Act) -> None:
        about = Agency(
            act.config.agency_name, contact="the invented price desk", phone="+1 412 555 0100"
        )
        describe_agency(act, about, (files("portal.demo") / "logo.svg").read_bytes())

    def _import_prices(self, markets: list[Market], now: datetime) -> None:
        lines = [
            f"{beginning(now, ago).date()},{m.code},{figures.price(m, ago)}"
            for m in markets
            for ago in range(m.weeks + 1, m.weeks + m.imported + 1)
        ]
        if lines:
            text = "\n".join(["date,product,price", *lines])
            keeper = self.staff[Role.ADMINISTRATOR]
            source = Source("prices.csv", text.encode(), {"dates": "covered"})
            carry_out(self.portal, keeper, moving_in.prepare(self.portal, keeper, "prices", source))

    def _derive(self, act: Act, since: date) -> None:
        schedule_id = fetch(act.db, Product, min(self.markets)).schedule_id
        for code, name, specification, rule in DERIVED:
            about = Description(name, specification, schedule_id)
            defining.register_derived(act, code, "USD", "short ton", about, rule, since)
        everything = act.db.scalars(select(Product.id)).all()
        managing_people.entitle(act, self.staff[Role.SUBSCRIBER].id, everything)

    def _points(self, window: Window, place: int, weeks_ago: int) -> list[Point]:
        market = self.markets[window.product_id]
        if market.code == ore.CODE:
            return ore.points(window, figures.price(market, weeks_ago), place, weeks_ago)
        points = figures.points(market, window.rules, place, weeks_ago)
        if not weeks_ago and (market.code, place) in _ODD:
            points[0].price = figures.price(market, 0, _ODD[market.code, place])
        if not weeks_ago and (market.code, place) == _SLIP:
            points[0].price *= 10
        return points

    def _collect(self, act: Act, weeks_ago: int) -> None:
        is_open = select(Window).where(Window.opens_at <= act.now, Window.closes_at > act.now)
        windows = act.db.scalars(
            is_open.where(Window.stage == Stage.COLLECTING).order_by(Window.id)
        ).all()
        assessing = replace(act, actor=self.staff[Role.ASSESSOR])
        for window in windows:
            middle = figures.price(self.markets[window.product_id], weeks_ago)
            if window.product.code == ore.CODE and not weeks_ago:
                ore.give_references(assessing, window, middle)
            if weeks_ago and window.rules.missing({}):
                limits = {"range_low": middle - 25, "range_high": middle + 25}
                deciding.set_parameters(assessing, window.id, limits, "Around recent prices.")
        for place, provider in self.providers.items():
            chance = Random(f"{place} {weeks_ago}")
            own = [w for w in windows if place in self.markets[w.product_id].panel]
            if not own or (chance.randrange(12) == 0 if weeks_ago else place in _OWING):
                continue
            entries = [
                Entry(w.id, Answer.FIGURES, self._points(w, place, weeks_ago), confirmed=True)
                for w in own
            ]
            origin = Origin(Channel.FORM, act.now - timedelta(seconds=chance.randrange(30_000)))
            submitting.submit(
                replace(act, actor=provider), provider.contributor_id or 0, entries, origin
            )

    def _assess(self, act: Act, window: Window) -> None:
        administering = replace(act, actor=self.staff[Role.ADMINISTRATOR])
        assessing = replace(act, actor=self.staff[Role.ASSESSOR])
        result = calculating.run_initial(administering, window.id)
        edges = [
            result.figures[end] for end in ("range_low", "range_high") if end in result.figures
        ]
        near = [
            outcome.point.key
            for outcome in result.outcomes
            if outcome.has("out_of_range")
            and any(abs(outcome.point.price - e) <= 10 for e in edges)
        ]
        if near:
            reason = "Just outside the range, and from a regular contributor."
            deciding.include_or_exclude(assessing, window.id, window.revision, near, True, reason)
            result = proposals.proposal(act.db, window, decisions.decisions_on(act.db, window))[1]
        market = final_figures(act.db, window, result, result.price)
        draft = draft_rationale(window.edition, result, market, len(near), 0)
        verdict = verdicts.Verdict(rationale=draft)
        if window.rules.judged or result.price is None:
            price = result.price or figures.price(self.markets[window.product_id], 0)
            verdict = verdicts.Verdict(
                Basis.JUDGEMENT, verdict.rationale, price, result.low or price, result.high or price
            )
        approving.approve(assessing, window.id, window.revision, verdict)
        releasing.release(administering, window.id, window.revision)

    def _week(self, monday: datetime, weeks_ago: int) -> None:
        """Every market's window is open at `monday`, and has closed two days later."""
        self.clock.set(monday)
        with self.portal.act() as act:
            self._collect(act, weeks_ago)
        while window_ids := self._next_to_close(monday + 3 * 24 * HOUR):
            with self.portal.act() as act:
                for key in window_ids:
                    self._assess(act, fetch(act.db, Window, key))
        self.clock.set(monday + 3 * 24 * HOUR)
        plan_windows(self.portal)
        announce_prices(self.portal)

    def _next_to_close(self, by: datetime) -> list[int]:
        with self.portal.database.read() as db:
            due = select(Window).where(Window.stage == Stage.COLLECTING, Window.closes_at <= by)
            windows = db.scalars(due.order_by(Window.closes_at, Window.id)).all()
        if windows:
            self.clock.set(windows[0].closes_at + 2 * HOUR)
        return [window.id for window in windows if window.closes_at == windows[0].closes_at]

    def tell(self, now: datetime) -> None:
        with self.portal.act() as act:
            for name, email, role in STAFF:
                self.staff.setdefault(role, self._person(act, name, email, role, None))
        for weeks_ago in range(WEEKS, 0, -1):
            if starting := [market for market in MARKETS if market.weeks == weeks_ago]:
                self.clock.set(beginning(now, weeks_ago))
                with self.portal.act(self.staff[Role.ADMINISTRATOR]) as act:
                    self._start_markets(act, starting)
                self._import_prices(starting, now)
            self._week(beginning(now, weeks_ago) + 4 * 24 * HOUR, weeks_ago)
            readers.after_week(self.portal, self.staff, weeks_ago)
            if weeks_ago == 2:
                with self.portal.act(self.staff[Role.ASSESSOR]) as act:
                    ore.accept_a_fit(act)
        with self.portal.act(self.staff[Role.ADMINISTRATOR]) as act:
            self._derive(act, beginning(now).date() + timedelta(days=31))
            self._describe_agency(act)
        readers.furnish(self.portal, self.staff)
        derived_prices.furnish(self.portal, self.staff)
        with self.portal.database.write() as db:
            # Nobody would read the past weeks' notices and reminders, so they are not written.
            past = update(Window).where(Window.stage != Stage.COLLECTING)
            db.execute(past.values(next_mail=None, next_mail_at=None))
            db.execute(update(Mail).values(status=Delivery.SENT, sent_at=Mail.created_at))
        self.clock.set(now)
        reconcile(self.portal)
        with self.portal.act() as act:
            self._collect(act, 0)
        with self.portal.act() as act:
            survey.begin(act, self.staff)
