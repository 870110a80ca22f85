"""What every kind of import is given, and what it gives back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from hashlib import sha256

from sqlalchemy.orm import Session

from portal import words
from portal.errors import Refusal
from portal.intake.model import Progress, Row, Table
from portal.intake.questions import Question
from portal.workflow.acts import Act, Portal
from portal.workflow.collection.uploads.fields import problem_of
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.permissions import Actor

Store = Callable[[Act, Progress], None]
MOST_REGISTERED = 5000


@dataclass(frozen=True)
class Job:
    portal: Portal
    actor: Actor | None
    db: Session
    now: datetime
    source: Source


@dataclass(frozen=True)
class Plan:
    table: Table  # with every row's problems, conflicts included
    new: int
    adds: str  # the same, in words
    same: int  # rows that are stored already
    headings: Sequence[str]
    summary: Sequence[Sequence[str]]
    ready: Callable[[], Store]  # does the slow work that needs no lock

    @property
    def invalid(self) -> int:
        return self.table.invalid_count

    @property
    def sentence(self) -> str:
        sentence = f"To add: {self.adds}." if self.new else "There is nothing to add."
        if self.same:
            sentence += f" Already there: {words.count(self.same, 'row')}."
        return sentence

    @property
    def digest(self) -> str:
        """Of all that a preview shows."""
        shown = self.sentence, self.summary, self.table.problems, self.table.notes
        return sha256(repr(shown).encode()).hexdigest()[:32]


@contextmanager
def refusals_as_problems(table: Table, line: int, column: str | None = None) -> Iterator[None]:
    """A refusal inside becomes this row's problem."""
    try:
        yield
    except Question:
        raise
    except Refusal as refusal:
        problem = problem_of(table, line, refusal)
        table.problems.append(replace(problem, column=column or problem.column))


class _RehearsalOver(Exception):
    pass


def rehearse(job: Job, table: Table, register: Callable[[Act, Row], list[str] | None]) -> Plan:
    """Register each row and take it all back, so that the forms' own rules judge the rows.

    `register` gives a row's line of the summary, or None if it is all there already.
    """
    if len(table.lines) > MOST_REGISTERED:
        raise Refusal(f"The file has more than {MOST_REGISTERED:,} rows. Split it up.")
    new: list[Row] = []
    summary = []
    same = 0
    with suppress(_RehearsalOver), job.portal.act(job.actor) as act:
        for row in table.rows:
            with refusals_as_problems(table, row.line), act.db.begin_nested():
                if added := register(act, row):
                    new.append(row)
                    summary.append(added)
                else:
                    same += 1
        raise _RehearsalOver

    def store(act: Act, progress: Progress) -> None:
        for count, row in enumerate(new, 1):
            register(act, row)
            progress(count)

    return Plan(table, len(new), words.count(len(new), "row"), same, (), summary, lambda: store)


def refuse_difference(what: str, field: str, stored: object, given: object) -> None:
    if given != stored:
        label = field.replace("_", " ")
        raise Refusal(f"{what} is already there with another {label}: {stored or 'none'}.", field)
