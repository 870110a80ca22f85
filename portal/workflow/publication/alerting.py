"""Telling readers of the alerts that new prices meet, and of those that a correction undoes.

Each alert is judged on the record without the new prices and with them. So it is met once, in the
act that announces them, and never by an import, which is not announced.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from sqlalchemy import select

from portal import words
from portal.intake.values.typed import format_typed
from portal.languages import _, joined, ngettext
from portal.models import Alert, Firing, Product, Publication, Status, Trigger, User
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.mail import paths
from portal.workflow.publication.alerts import Step, holds, is_news, steps
from portal.workflow.standing import quotes

_MOST_LISTED = 100
_REACH = relativedelta(months=14, day=1)  # back to the price before, even for a yearly one
_MET = {
    Trigger.ABOVE: _("The price has risen to {figure} {unit} or above."),
    Trigger.BELOW: _("The price has fallen to {figure} {unit} or below."),
    Trigger.PERCENT: _("The price has moved by {figure}%% or more."),
    Trigger.AMOUNT: _("The price has moved by {figure} {unit} or more."),
}
_UNDONE = _(
    "The alert that we sent for this day no longer holds: a price was corrected or withdrawn."
)


class _News(NamedTuple):
    alert: Alert
    day: date
    step: Step | None  # None: the day no longer has a price
    met: bool


class _Record:
    """One product's steps, before and after the prices that are being announced."""

    def __init__(self, product: Product, every: Sequence[quotes.Quote], new: set[int]) -> None:
        self.before = steps(product, [quote for quote in every if quote.id not in new])
        self.after = steps(product, every)
        self.changed = {day for day, was in self.before.items() if self.after.get(day) != was}
        days = [*reversed(self.after)]
        self.latest = days[:1]
        # Several can come together, after the scheduler has been down.
        self.fresh = [*takewhile(lambda day: day not in self.before, days)]

    def days_for(self, alert: Alert) -> list[date]:
        return sorted({*self.latest, *(day for day in self.fresh if day >= alert.set_at.date())})


def _judge(act: Act, alert: Alert, record: _Record, sent: Sequence[Firing]) -> Iterator[_News]:
    for firing in sent:
        step = record.after.get(firing.day)
        if firing.day in record.changed and not holds(alert, step):
            firing.stands = False
            yield _News(alert, firing.day, step, met=False)
    told = {firing.day for firing in sent}
    for day in record.days_for(alert):
        step = record.after[day]
        if day not in told and is_news(alert, step) and not is_news(alert, record.before.get(day)):
            act.db.merge(Firing(alert_id=alert.id, day=day, stands=True))
            yield _News(alert, day, step, met=True)


def _item(news: _News, locale: str) -> list[str]:
    def number(value: Decimal, places: int = 0) -> str:
        return format_typed(value, locale=locale, places=places)

    alert, step = news.alert, news.step
    met = _MET[alert.kind].format(figure=number(alert.figure), unit=alert.price_unit)
    lines = [joined(", ", (alert.product.name, words.day(news.day))), met if news.met else _UNDONE]
    if step:
        price = f"{number(step.quote.price, step.quote.places)} {step.price_unit}"
        corrected = step.quote.status == Status.CORRECTED
        lines.append(
            _("The corrected price is %(price)s.", price=price)
            if corrected
            else _("It is %(price)s.", price=price)
        )
    if step and step.before:
        was = f"{number(step.before.price, step.before.places)} {step.price_unit}"
        lines.append(_("On %(day)s it was %(was)s.", day=words.day(step.before.day), was=was))
    return lines


def _letter(own: Sequence[_News], locale: str) -> mail.Letter:
    """The subject has no figure: the outbox shows it, and it goes even when mail has only links."""
    names = [*dict.fromkeys(news.alert.product.name for news in own)]
    if not any(news.met for news in own):
        subject = _("A price alert no longer holds")
    elif len(names) == 1:
        subject = _("Price alert: %(names)s", names=names[0])
    else:
        subject = ngettext(
            "Price alerts on %(num)s product", "Price alerts on %(num)s products", len(names)
        )
    return mail.Letter(
        subject,
        [_("You asked to be told of this.")],
        [_item(news, locale) for news in own[:_MOST_LISTED]],
        _("See your alerts"),
        paths.ALERTS,
    )


def _records(
    act: Act, products: Collection[Product], settled: Sequence[Publication]
) -> dict[int, _Record]:
    """Only as much history as is needed, since every other act is waiting."""
    new = {row.id for row in settled}
    earliest = {row.product_id: row.day for row in sorted(settled, key=lambda r: r.day)[::-1]}
    since = {product.id: earliest[product.id] - _REACH for product in products}
    every = quotes.versions(act.db, since, quotes.Sight(act.now))
    return {product.id: _Record(product, every[product.id], new) for product in products}


def _in_doubt(act: Act, records: Iterable[_Record]) -> dict[int, list[Firing]]:
    """By alert, what was sent for a day that has now changed."""
    days = {day for record in records for day in record.changed}
    query = select(Firing).where(Firing.stands, Firing.day.in_(days)).order_by(Firing.day)
    found = defaultdict(list)
    for firing in act.db.scalars(query):
        found[firing.alert_id].append(firing)
    return found


def tell(act: Act, due: Sequence[Publication], audiences: Mapping[int, Sequence[User]]) -> None:
    """One mail for each person, about the products that they may see now."""
    settled = [row for row in due if row.status != Status.PROVISIONAL]
    settled.sort(key=lambda row: row.published_at)
    shown_at = {row.product_id: row.published_at for row in settled}
    readers = {(key, user.id): user for key in shown_at for user in audiences[key]}
    query = select(Alert).where(Alert.product_id.in_(shown_at)).order_by(Alert.id)
    alerts = [
        alert
        for alert in act.db.scalars(query)
        # One that was set after the price showed is waiting for the next.
        if (alert.product_id, alert.user_id) in readers
        and alert.set_at <= shown_at[alert.product_id]
    ]
    if not alerts:
        return
    records = _records(act, {alert.product for alert in alerts}, settled)
    sent = _in_doubt(act, records.values())
    news: dict[User, list[_News]] = defaultdict(list)
    for alert in alerts:
        for each in _judge(act, alert, records[alert.product_id], sent.get(alert.id, [])):
            news[readers[alert.product_id, alert.user_id]].append(each)
    letters = {user.id: _letter(own, user.locale) for user, own in news.items()}
    mail.queue(act, [mail.row(act, "alert", settled[-1].id, *each) for each in letters.items()])
