"""Small builders that go through the real workflow."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import select

from portal import seeds
from portal.methodology import Point, preset
from portal.models import (
    Answer,
    Basis,
    Cause,
    Channel,
    Contributor,
    Correction,
    Mail,
    Product,
    Publication,
    Role,
    Side,
    StoredSchedule,
    Window,
)
from portal.models.windows import UNFINISHED
from portal.workflow.access import passwords
from portal.workflow.access.managing_people import add_person
from portal.workflow.acts import fetch
from portal.workflow.assessment import approving, calculating, extending, proposals, verdicts
from portal.workflow.assessment.extending import agree_to_extend
from portal.workflow.audit.packs import audit_pack
from portal.workflow.collection import entries, submitting
from portal.workflow.governance.changing_calendars import NotYetShown
from portal.workflow.permissions import Actor
from portal.workflow.publication import correcting, recalculations, releasing
from portal.workflow.register.registering_contributors import Company, register_contributor
from portal.workflow.register.registering_products import Description, register_product
from portal.workflow.standing import decisions
from scheduler.reconcile import reconcile

PASSWORD = "correct horse battery"
TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
SIGNED = date(2020, 1, 1)
COMPANIES = ["Aldgrove", "Brimwick", "Corvane", "Dunhollow", "Eskerby", "Farrowdale", "Glenmorrow"]


def new_york(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York")).astimezone(UTC)


# The first window covers 1-7 March, opens on Friday the 6th and closes on Monday the 9th.
START = new_york("2026-03-05 10:00")


class Clock:
    def __init__(self, now):
        self.now = now

    def __call__(self):
        return self.now


def point(price, volume=None, type="transaction", **more):
    return Point("", "", Decimal(price), None if volume is None else Decimal(volume), type, **more)


@cache
def _password_hash():
    return passwords.hash_password(PASSWORD)


class Agency:
    """An installation with an administrator and an assessor."""

    def __init__(self, portal):
        self.portal = portal
        self.admin = self.person("Ada Keeper", Role.ADMINISTRATOR)
        self.assessor = self.person("Sam Judge", Role.ASSESSOR)

    def do(self, actor, function, *args, **options):
        with self.portal.act(actor) as act:
            return function(act, *args, **options)

    def ask(self, function, *args, **options):
        with self.portal.database.read() as db:
            return function(db, *args, **options)

    def all(self, model, *conditions):
        query = select(model).where(*conditions).order_by(*model.__table__.primary_key)
        return self.ask(lambda db: db.scalars(query).all())

    def mails(self, kind):
        return self.all(Mail, Mail.kind == kind)

    @property
    def now(self):
        return self.portal.clock()

    def go(self, moment, tick=True):
        """Move the clock to a moment, by a length, or to a New York time given as text."""
        if isinstance(moment, timedelta):
            moment += self.now
        self.portal.clock.now = new_york(moment) if isinstance(moment, str) else moment
        if tick:
            assert reconcile(self.portal)

    def person(self, name, role, contributor_id=None, email=None, locale="en_US"):
        email = email or f"{name.split()[0].lower()}@agency.example"
        with self.portal.act() as act:
            user = add_person(act, name, email, role, contributor_id, locale)
            user.password_hash = _password_hash()
            if role.is_staff:
                user.totp_secret = seeds.encrypt(act.config, user.id, TOTP_SECRET)
            return Actor.of(user)

    def product(self, code="HRC", methodology="capped-vwap", schedule="us-weekly", **settings):
        stored = self.all(StoredSchedule, StoredSchedule.name == schedule)[0]
        name = {"HRC": "Hot-rolled coil", "CRC": "Cold-rolled coil"}.get(code, code)
        description = Description(name, "Commercial quality, at the mill.", stored.id)
        rules = preset(methodology).changed(settings)
        register = register_product
        return self.do(self.admin, register, code, "USD", "short ton", description, rules)

    def provider(self, company="Aldgrove", signed=SIGNED, only=None, locale="en_US", **more):
        """A contributor for every product so far, or `only` some. Returns its one person."""
        ids = [product.id for product in only or self.all(Product)]
        details = Company(f"{company} Steel", Side.PRODUCER, ids, signed, **more)
        contributor = self.do(self.admin, register_contributor, details)
        email = f"sales@{company.lower()}.example"
        return self.person(f"Pat {company}son", Role.PROVIDER, contributor.id, email, locale)

    def providers(self, count):
        return [self.provider(company) for company in COMPANIES[:count]]

    def code(self, provider):
        return self.ask(fetch, Contributor, provider.contributor_id).code

    def window(self, product=None):
        """The product's earliest window that is not yet published, as it is now."""
        own = Window.product_id == (product or self.all(Product)[0]).id
        return self.all(Window, own, Window.stage.in_(UNFINISHED))[0]

    def fresh(self, window):
        return self.ask(fetch, Window, window.id)

    def submit(self, provider, window, *points, answer=None, by=None, arrived=None):
        answer = answer or (Answer.FIGURES if points else Answer.NOTHING)
        entry = entries.Entry(window.id, answer, points, confirmed=True)
        origin = entries.Origin(Channel.PHONE if by else Channel.FORM, arrived or self.now)
        company = provider.contributor_id
        return self.do(by or provider, submitting.submit, company, [entry], origin)[0]

    def on(self, actor, function, window, *args):
        """Do something to a window from an up-to-date page."""
        return self.do(actor, function, window.id, self.fresh(window).revision, *args)

    def proposal(self, window):
        made = self.ask(decisions.decisions_on, window)
        return self.ask(proposals.proposal, self.fresh(window), made)[1]

    def key(self, window, provider):
        code = self.code(provider)
        return next(
            o.point.key for o in self.proposal(window).outcomes if o.point.contributor == code
        )

    def collect(self, figures, product=None):
        """Open the next window, submit `{provider: (price, volume)}`, and close it."""
        window = self.window(product)
        self.go(max(self.now, window.opens_at))
        for provider, figure in figures.items():
            self.submit(provider, window, point(*figure))
        self.go(window.closes_at)
        return self.fresh(window)

    def to_review(self, figures, product=None):
        window = self.collect(figures, product)
        self.do(self.admin, calculating.run_initial, window.id)
        return self.fresh(window)

    def release(self, window, verdict=None):
        self.on(self.assessor, approving.approve, window, verdict or verdicts.Verdict())
        self.on(self.admin, releasing.release, window)

    def extend(self, window, last_minute, reason="A storm."):
        """Reopen a window that has closed, with the assessor's agreement."""
        self.do(self.admin, extending.ask_to_extend, window.id, new_york(last_minute), reason)
        request = self.ask(decisions.decisions_on, window)[-1]
        self.do(self.assessor, agree_to_extend, request.id)

    def confirm(self, function, *args):
        """Make a change of calendar as its page does. Returns the effects that were shown."""
        try:
            self.do(self.admin, function, *args, "")
        except NotYetShown as unseen:
            self.do(self.admin, function, *args, unseen.digest)
            return unseen.effects
        return []

    def judge(self, window, price):
        """Take a closed window to its release, at a price set by judgement."""
        self.do(self.admin, calculating.run_initial, window.id)
        self.release(window, verdicts.Verdict(Basis.JUDGEMENT, "A thin market.", Decimal(price)))

    def week(self, figures, product=None):
        """One whole period, through to its publication."""
        window = self.to_review(figures, product)
        self.release(window)
        self.go(window.publishes_at)
        return self.fresh(window)

    def pack(self, publication):
        def made(db):
            return audit_pack(db, self.portal.config, fetch(db, Publication, publication.id))[1]

        return self.ask(made)

    def correct(self, publication, reason="Mistyped.", cause=Cause.CLERICAL, **changes):
        """The administrator proposes a recalculation, and the assessor approves it."""
        given = recalculations.Changes(**changes), verdicts.Verdict(rationale=reason)
        self.do(self.admin, correcting.propose_recalculation, publication.id, cause, *given)
        self.do(self.assessor, correcting.rule_on, self.all(Correction)[-1].id, True, "")
        return self.all(Publication, Publication.product_id == publication.product_id)[-1]
