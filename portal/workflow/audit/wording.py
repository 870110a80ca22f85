"""An audit event in words, within what a role may see. No entry has both a name and an ID."""

import json
import re
from collections.abc import Collection, Sequence
from datetime import date, datetime
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.models import AuditEvent, Contributor, ContributorCode, Detail, Product, Role, Window
from portal.models.base import Json, canonical
from portal.workflow.audit import decided_points, earlier, sentences
from portal.workflow.audit.erased import Veil
from portal.workflow.audit.personal import Past
from portal.workflow.audit.sentences import Fact

# Their details hold no name of a contributor or provider. Assessors see these and no others.
PRICING = (
    "submission",
    "calculation",
    "decision",
    "price",
    "window",
    "methodology",
    "product",
    "schedule",
    "reference",
)
_INSTANT = re.compile(r"^([\d-]{10})T([\d:]{8})\.\d{6}\+00:00$")
_MOST_REMEMBERED = 10_000


class Entry(NamedTuple):
    number: int
    at: datetime
    action: str
    who: str
    about: str
    details: str
    hash: str


class Told(NamedTuple):
    """An entry for people to read."""

    number: int
    at: datetime
    sentence: str
    facts: list[Fact]


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    if isinstance(value, dict):
        return canonical(value)
    return _INSTANT.sub(r"\1 \2 UTC", str(value))


def without_ids(text: str, issued: Collection[str]) -> str:
    def hidden(word: re.Match[str]) -> str:
        return "[an ID]" if word[0].upper() in issued else word[0]

    return re.sub(r"[A-Za-z0-9]+", hidden, text)


def action_words(action: str) -> str:
    return action.replace(".", ": ").replace("_", " ").capitalize()


@cache
def phrase_words() -> dict[str, str]:
    """By `action_words`: what of a kind's sentence never varies, for a search."""
    return {
        action_words(a): re.sub(r"{\w+}|[][]", "", text) for a, text in sentences.phrases().items()
    }


def is_pricing(action: str) -> bool:
    return action.partition(".")[0] in PRICING


def _in_words(details: Json) -> str:
    return "; ".join(
        f"{key.replace('_', ' ')}: {_spelled(value)}"
        for key, value in details.items()
        if key != "contributor"
    )


def _as_people(event_id: int, at: datetime, details: Json, past: Past, veil: Veil) -> Json:
    details = past.details(event_id, details)
    if "source" in details and veil.hides_source(details["source"], at):
        details["source"] = "erased"
    return details


class _Kind(NamedTuple):
    """What is alike in all events with one action and the same details."""

    action: str
    named: bool  # whether the reader sees names in it, and so no ID
    code: str | None
    details: str | None  # None: they depend on when the event was


class Wording:
    """For one reading of the log. Most events repeat a few texts, so each is worded once."""

    def __init__(self, db: Session, role: Role) -> None:
        self._db = db
        self._role = role
        self._issued = dict(
            db.execute(select(ContributorCode.code, ContributorCode.contributor_id)).all()
        )
        self._veil = Veil.of(db, only_staff=role == Role.ASSESSOR)
        self._past = Past(db)
        self._kind_of = lru_cache(_MOST_REMEMBERED)(self._work_out_kind)
        self._who: dict[tuple[int | None, bool], str] = {}
        self._products: dict[int, Product] = {}
        self._companies: dict[int, Contributor] = {}
        self._subjects: dict[tuple[int | None, int | None], str] = {}

    def _names(self, action: str) -> bool:
        return self._role == Role.ADMINISTRATOR or not is_pricing(action)

    def _for_the_reader(self, said: str, named: bool) -> str:
        # The reason for a look-up or a new ID is very likely to quote the ID.
        return without_ids(said, self._issued) if named else said

    def _work_out_kind(self, action: str, stored_details: str) -> _Kind:
        details = json.loads(stored_details)
        named = self._names(action)
        said = _in_words(details)
        varies = Past.names_anyone(details) or "source" in details or self._veil.ever_hides(said)
        fixed = None if varies else self._for_the_reader(said, named)
        return _Kind(action_words(action), named, details.get("contributor"), fixed)

    def _author(self, event_id: int, user_id: int | None, named: bool) -> str:
        if user_id is None:
            who = "Not signed in, or the system"
        else:
            # The role at the time, or a provider who left would be named beside the company's ID.
            role = self._past.at(event_id, user_id, Detail.ROLE)
            who = f"{self._past.at(event_id, user_id, Detail.NAME)} ({role})"
            if role == Role.PROVIDER and not named:
                who = "A provider"
        if user_id is None or not self._past.has_changed(user_id):
            self._who[user_id, named] = who
        return who

    def _subject(self, product_id: int | None, period: tuple[date, date] | None) -> str:
        if product_id is None:
            return ""
        product = self._products[product_id]
        if period is None:
            return product.name
        return f"{product.edition_for(period[0]).name}, {words.period(*period)}"

    def _sender(
        self, company: int | None, code: str | None, product_id: int | None, at: datetime
    ) -> str:
        """By name. A decision's event has no company, so that is found from the point's ID."""
        if code and product_id and not company:
            rehearsing = (self._products[product_id].practice or {}).get("codes", {})
            company = next(
                (int(k) for k in rehearsing if rehearsing[k] == code), self._issued.get(code)
            )
        if not company:
            return code or ""  # market talk, or a practice's example
        if company not in self._companies:
            self._companies[company] = self._db.get_one(Contributor, company)
        return self._companies[company].name_at(at)

    def _read_what_they_name(self, events: Sequence[Any]) -> None:
        if len(self._subjects) > _MOST_REMEMBERED:
            self._subjects.clear()
        *_, product_ids, window_ids, company_ids = zip(*events, strict=True)
        subjects = set(zip(product_ids, window_ids, strict=True)).difference(self._subjects)
        if wanted := {key for key, _ in subjects if key}.difference(self._products):
            products = self._db.scalars(select(Product).where(Product.id.in_(wanted)))
            self._products.update((product.id, product) for product in products)
        if wanted := set(filter(None, company_ids)).difference(self._companies):
            companies = self._db.scalars(select(Contributor).where(Contributor.id.in_(wanted)))
            self._companies.update((company.id, company) for company in companies)
        periods = {}
        if wanted := {key for _, key in subjects if key}:
            dates = select(Window.id, Window.period_start, Window.period_end)
            rows = self._db.execute(dates.where(Window.id.in_(wanted)))
            periods = {key: (start, end) for key, start, end in rows}
        for product_id, window_id in subjects:
            self._subjects[product_id, window_id] = self._subject(
                product_id, periods.get(window_id)
            )

    def entries(self, events: Sequence[Any]) -> list[Entry]:
        """Each event has the columns that the loop names, with its details as stored text."""
        self._read_what_they_name(events)
        found = []
        for number, at, action, details, digest, user_id, product_id, window_id, company in events:
            said_action, named, code, said = self._kind_of(action, details)
            if said is None:
                people = _as_people(number, at, json.loads(details), self._past, self._veil)
                said = self._for_the_reader(self._veil.hide(_in_words(people), at), named)
            who = self._who.get((user_id, named)) or self._author(number, user_id, named)
            about = self._subjects[product_id, window_id]
            if named:
                code = self._sender(company, code, product_id, at)
            if code:
                about = f"{about}, {code}" if about else code
            # A hash covers the contributor's row number, which could be found by trying each.
            shown_hash = "" if company and not named else digest
            found.append(Entry(number, at, said_action, who, about, said, shown_hash))
        return found

    def details_of(self, event: AuditEvent) -> dict[str, str]:
        """Each in words, without what has been erased."""
        people = _as_people(event.id, event.at, event.details, self._past, self._veil)
        named = self._names(event.action)
        return {
            key: self._for_the_reader(self._veil.hide(text, event.at), named)
            for key, text in sentences.in_words(people).items()
        }

    def _renaming(self, event: AuditEvent) -> dict[str, str]:
        account = event.details.get("account")
        if not isinstance(account, int):
            return {}
        return {
            "name": self._veil.hide(self._past.at(event.id - 1, account, Detail.NAME), event.at)
        }

    def _facts(
        self, event: AuditEvent, unsaid: dict[str, str], before: dict[str, str] | None
    ) -> list[Fact]:
        """Of a change, only what it changed. Otherwise all that its sentence left out."""
        former = sentences.in_words(event.details.get("former", {}))
        known = {**(before or {}), **former, **self._renaming(event)}
        if before is not None:
            unsaid = earlier.emptied(event) | unsaid
        facts = [
            Fact(sentences.label_of(key), text, known.get(key))
            for key, text in unsaid.items()
            if text != known.get(key)
        ]
        return [*earlier.changes_in_records(self._db, event), *facts]

    def told(self, events: Sequence[AuditEvent]) -> list[Told]:
        """For a page of events that `entries` has worded."""
        states = earlier.states_before(self._db, events, self.details_of)
        points = decided_points.prices_of(self._db, self._role, events)
        found = []
        for event in events:
            named = self._names(event.action)
            who = self._author(event.id, event.user_id, named) if event.user_id else "The portal"
            company = event.details.get("contributor", "")
            if named:
                company = self._sender(event.contributor_id, company, event.product_id, event.at)
            about = self._subjects[event.product_id, event.window_id] if event.product_id else ""
            details = self.details_of(event)
            if event.id in points:
                details["point"] = points[event.id]
            said, unsaid = sentences.sentence(event.action, who, about, company, details)
            found.append(
                Told(event.id, event.at, said, self._facts(event, unsaid, states.get(event.id)))
            )
        return found
