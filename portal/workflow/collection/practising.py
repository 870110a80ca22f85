"""Opening, closing and ending a practice window."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from itertools import cycle
from random import SystemRandom

from sqlalchemy import select

from portal.errors import Refusal
from portal.languages import _, pgettext
from portal.methodology import Methodology
from portal.methodology.exact import inward, round_to
from portal.models import Assignment, Cancellation, MethodologyVersion, Product, Window
from portal.models.windows import BEFORE_RELEASE
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import unmerged
from portal.workflow.register.products import has_code, latest_version

LONGEST = timedelta(days=14)
_FOR_THE_REVIEW = timedelta(days=1)
_USUAL_RANGE = Decimal("0.05")  # for a methodology that has none
# How far each price is from the typical one, in widths of the range, and its volume. The last
# stays out of range, though it pulls the mean towards itself.
_EXAMPLES = (
    ("0", 1200),
    ("0.08", 800),
    ("-0.1", 1500),
    ("0.16", 600),
    ("-0.16", 1000),
    ("0.04", 900),
    ("1.5", 700),
)


def _examples(rules: Methodology, typical: Decimal) -> list[list[str]]:
    step = Decimal(1).scaleb(-rules.point_places)
    if typical <= 0 and not rules.settings["signed"]:
        raise Refusal("The price must be above zero.", "typical")
    if typical != round_to(typical, step):
        raise Refusal(
            f"This product’s prices have at most {rules.point_places} decimals.", "typical"
        )
    width = abs(typical) * (rules.settings.get("range") or _USUAL_RANGE)
    if width < step and "range" in rules.settings:
        raise Refusal("That is too near zero to place invented prices around it.", "typical")
    width = max(width, step)
    kinds = [kind for kind in rules.settings["types"] if kind not in rules.asks.signed_for]
    prices = [round_to(typical + width * Decimal(away), step) for away, _volume in _EXAMPLES]
    prices[-1] = inward(
        typical + width * Decimal(_EXAMPLES[-1][0]), rules.point_places, is_low=True
    )
    return [
        [f"{price:f}", str(volume), kind]
        for price, (_away, volume), kind in zip(prices, _EXAMPLES, cycle(kinds))
    ]


def _unused_code(act: Act) -> str:
    number = len(act.db.scalars(select(Product.id).where(Product.practice.is_not(None))).all())
    while act.db.scalar(select(Product.id).where(has_code(f"PRACTICE_{(number := number + 1)}"))):
        pass
    return f"PRACTICE_{number}"


def _copy_of(
    act: Act, real: Product, rules: Methodology, companies: list[int], typical: Decimal
) -> Product:
    SystemRandom().shuffle(companies)
    edition = replace(
        real.latest_edition, name=pgettext("practice", "Practice: %(product)s", product=real.name)
    )
    copy = Product(
        code=_unused_code(act),
        **vars(edition),
        schedule=real.schedule,
        active=False,  # so it is never planned, and has no yearly review
        review_due_on=real.review_due_on,
        practice={
            "of": real.id,
            "typical": f"{typical:f}",
            "codes": {str(key): f"PRACTICE{number}" for number, key in enumerate(companies, 1)},
            "examples": _examples(rules, typical),
        },
    )
    act.db.add(copy)
    act.db.flush()
    act.db.add_all(Assignment(contributor_id=key, product_id=copy.id) for key in companies)
    return copy


def _refuse_a_second(act: Act, real: Product) -> None:
    in_hand = select(Product.practice).join(Window).where(Window.stage.in_(BEFORE_RELEASE))
    if any(practice and practice["of"] == real.id for practice in act.db.scalars(in_hand)):
        raise Refusal(f"{real.name} has a practice in hand. End that one first.", "product_id")


def _invite(act: Act, window: Window, companies: list[int], typical: Decimal) -> None:
    letter = mail.Letter(
        _("A practice window is open"),
        [
            _(
                "You can rehearse sending your figures. Nothing that you send counts, or is "
                "published."
            ),
            _(
                "Invent a price near %(price)s. Do not use your real figures.",
                price=window.edition.quote(typical),
            ),
            _("Invent the volume too. Real figures could show the assessors which ID is yours."),
        ],
        [[window.title, _("Deadline: %(moment)s", moment=window.when(window.deadline))]],
        _("Open the practice"),
        paths.PRACTICE,
    )
    for company in companies:
        people = mail.people_of(act, company)
        mail.send(act, "practice", people, letter, company=company, expires_at=window.closes_at)


def open_practice(
    act: Act, product_id: int, contributor_ids: Collection[int], typical: Decimal, length: timedelta
) -> Window:
    """It opens at once. With no contributors, staff rehearse on the example points alone."""
    act.require(Permission.ADMINISTER)
    real = fetch(act.db, Product, product_id)
    if real.practice or real.derived or real.named:
        raise Refusal("Choose a product that contributors submit for.", "product_id")
    if not timedelta(0) < length <= LONGEST:
        raise Refusal(f"A practice is open for at most {LONGEST.days} days.", "hours")
    latest = latest_version(act.db, real.id)
    _refuse_a_second(act, real)
    companies = [unmerged(act.db, key).id for key in set(contributor_ids)]
    copy = _copy_of(act, real, latest.rules, companies, typical)
    today = act.now.astimezone(real.zone).date()
    version = MethodologyVersion(
        product_id=copy.id,
        number=1,
        starts_on=today,
        definition=latest.definition,
        reason="For a practice.",
    )
    act.record("methodology.added", version, product_id=copy.id, version=1, starts_on=today)
    closes_at = (act.now + length).replace(second=0, microsecond=0) + timedelta(minutes=1)
    window = Window(
        product=copy,
        methodology=version,
        period_start=today,
        period_end=closes_at.astimezone(real.zone).date(),
        **dict.fromkeys(("notice_at", "opens_at", "reminder_at"), act.now),
        closes_at=closes_at,
        publishes_at=closes_at + _FOR_THE_REVIEW,
        extra=True,
    )
    lifecycle.start(act, WindowAct.ADD, window)
    act.db.flush()
    act.record("window.practice_opened", window=window)
    _invite(act, window, companies, typical)
    return window


def close_practice(act: Act, window_id: int) -> None:
    """So that staff need not wait for its deadline."""
    window = lifecycle.take(act, WindowAct.CLOSE_PRACTICE, window_id)
    window.closes_at = act.now
    window.revision += 1
    act.record("window.practice_closed", window=window)


def end_practice(act: Act, window_id: int) -> None:
    window = lifecycle.take(act, WindowAct.END_PRACTICE, window_id)
    window.cancelled_by = Cancellation.PRACTICE
    window.revision += 1
    act.record("window.practice_ended", window=window)
