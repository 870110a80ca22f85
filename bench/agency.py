"""An invented agency of the usual size, with as many weeks of history as are asked for.

The register and the last two weeks go through the workflow. Earlier weeks are written in bulk.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random

from sqlalchemy import select, update

from bench.history import History, figures
from portal.config import given_settings, parse_config
from portal.methodology import preset
from portal.models import (
    Answer,
    Channel,
    Delivery,
    Mail,
    Product,
    Role,
    Side,
    StoredSchedule,
    User,
    Window,
)
from portal.operations import installation
from portal.workflow.access import managing_people
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.passwords import hash_password
from portal.workflow.acts import Act, Portal
from portal.workflow.collection import submitting
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.permissions import Actor
from portal.workflow.register import planning
from portal.workflow.register.registering_contributors import Company, register_contributor
from portal.workflow.register.registering_products import Description, register_product

PRODUCTS = 50
CONTRIBUTORS = 300
_ONE_IN = 10  # of the products, so 5 for each contributor
PASSWORD = "a password for the benchmark"
WEEK = timedelta(weeks=1)
# A Monday, before the reminder. This week is open and unanswered; last week awaits its close.
NOW = datetime(2026, 4, 20, 12, tzinfo=UTC)


def open_agency(folder: Path, at: datetime = NOW, **settings: object) -> Portal:
    """Its clock starts at `at`."""
    config = parse_config(given_settings(folder, {}) | settings)
    start = time.monotonic()
    return installation.open_portal(
        config, lambda: at + timedelta(seconds=time.monotonic() - start)
    )


def people(portal: Portal, role: Role) -> list[Actor]:
    with portal.database.read() as db:
        users = db.scalars(select(User).where(User.role == role).order_by(User.id))
        return [Actor.of(user) for user in users]


def _products_of(company: int, products: int) -> range:
    """The products that it submits for, spread evenly over all."""
    return range(company % _ONE_IN + 1, products + 1, _ONE_IN)


def _register(act: Act, colleagues: Mapping[int, int], products: int) -> None:
    schedule = act.db.scalars(
        select(StoredSchedule).where(StoredSchedule.name == "us-weekly")
    ).one()
    for number in range(products):
        about = Description(f"Product {number:02}", "Invented.", schedule.id)
        register_product(act, f"P{number:02}", "USD", "short ton", about, preset("capped-vwap"))
    for role in (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR, Role.SUBSCRIBER):
        user = add_person(act, f"The {role}", f"{role}@agency.example", role)
    managing_people.entitle(act, user.id, range(1, products + 1))
    for number in range(CONTRIBUTORS):
        own = [*_products_of(number, products)]
        company = Company(f"Company {number:03}", Side.PRODUCER, own, date(2000, 1, 1))
        key = register_contributor(act, company).id
        for colleague in range(colleagues.get(number, 1)):
            email = f"p{colleague}@c{number}.example"
            add_person(act, f"Person {number}-{colleague}", email, Role.PROVIDER, key)
    act.db.execute(update(User).values(password_hash=hash_password(PASSWORD)))


def build(
    folder: Path,
    weeks: int,
    url: str | None = None,
    colleagues: Mapping[int, int] | None = None,
    products: int = PRODUCTS,
    a_week_earlier: Callable[[], object] = lambda: None,
) -> None:
    """`colleagues` has the number of people at each company that has more than one.

    `a_week_earlier` is called before the last published week is written.
    """
    config = installation.prepare_folder(folder, {"database_url": url} if url else {})
    moment = NOW - (weeks + 1) * WEEK - timedelta(days=4)
    portal = installation.create(config, lambda: moment, invented=True)
    with portal.act() as act:
        _register(act, colleagues or {}, products)
    providers = {actor.contributor_id or 0: actor for actor in people(portal, Role.PROVIDER)}
    History(portal, providers, until=NOW - WEEK).write(a_week_earlier)
    moment = NOW - WEEK
    with portal.act() as act:
        for product in act.db.scalars(select(Product)).all():
            product.plan_at = moment
            planning.plan(act, product)
        last_week = select(Window).where(Window.opens_at < moment, Window.closes_at > moment)
        windows = {w.product_id: w.id for w in act.db.scalars(last_week)}
        chance = Random(0)
        for company, provider in providers.items():
            entries = [
                Entry(windows[key], Answer.FIGURES, [figures(chance, Decimal(800))], confirmed=True)
                for key in _products_of(company - 1, products)
            ]
            submitting.submit(
                replace(act, actor=provider),
                company,
                entries,
                Origin(Channel.FORM, moment),
            )
        act.db.execute(update(Mail).values(status=Delivery.SENT))
        act.db.execute(update(Product).values(plan_at=None, review_due_on=NOW.date() + 52 * WEEK))
        past = update(Window).where(Window.opens_at < NOW)
        act.db.execute(past.values(next_mail=None, next_mail_at=None, warned=True))
    portal.database.close()
