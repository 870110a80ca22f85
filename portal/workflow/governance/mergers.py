"""What merging a company's second registration into its first would do."""

from dataclasses import dataclass
from enum import StrEnum
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.models import Answer, Contributor, Mandate, Product, Stage, Submission, User, Window
from portal.models.windows import BEFORE_APPROVAL
from portal.workflow.access.mandates import reporters_at
from portal.workflow.register import groups
from portal.workflow.register.contributors import products_of, unmerged
from portal.workflow.standing import submissions

# A cancelled window can be restored.
UNSETTLED = (*BEFORE_APPROVAL, Stage.CANCELLED)
AWAITING_PUBLICATION = (Stage.SIGNING, Stage.APPROVED, Stage.RELEASED)


class Stands(StrEnum):
    """Which answer counts, where both registrations gave one."""

    KEPT = "kept"
    SECOND = "second"
    BOTH = "both"


class Carried(NamedTuple):
    """An answer of the second registration in a window that has no price yet."""

    window: Window
    answer: Submission
    before: Submission | None  # the last version of the registration that is kept

    @property
    def rival(self) -> Submission | None:
        return self.before if self.before and self.before.answer != Answer.WITHDRAWN else None

    @property
    def options(self) -> list[Stands]:
        if self.rival is None:
            return []
        can_add = self.answer.points and self.rival.points and not self.window.rules.one_row_only
        return list(Stands) if can_add else [Stands.KEPT, Stands.SECOND]


@dataclass(frozen=True)
class Merger:
    second: Contributor
    kept: Contributor
    people: list[tuple[User, Mandate]]
    kept_people: list[tuple[User, Mandate]]
    new_products: list[Product]
    carried: list[Carried]
    counted_twice: list[Window]  # published, with figures from both

    @property
    def digest(self) -> str:
        """Of all that the administrator decides on."""
        shown = [
            [(user.id, user.email) for user, _ in (*self.people, *self.kept_people)],
            [product.id for product in self.new_products],
            [(each.answer.id, each.before and each.before.id) for each in self.carried],
        ]
        return sha256(repr(shown).encode()).hexdigest()


def _answered_by(db: Session, contributor_ids: list[int], *stages: Stage) -> list[Window]:
    its = select(Submission.window_id).where(Submission.contributor_id.in_(contributor_ids))
    found = select(Window).where(Window.stage.in_(stages), Window.id.in_(its))
    return list(db.scalars(found.order_by(Window.period_start, Window.id)))


def in_hand(db: Session, contributor_ids: list[int]) -> list[Window]:
    return _answered_by(db, contributor_ids, Stage.CHECKED, Stage.REVIEW)


def _carried(db: Session, second: Contributor, kept: Contributor) -> list[Carried]:
    windows = _answered_by(db, [second.id], *UNSETTLED)
    last = submissions.standing(submissions.recent_versions(db, windows, [second.id, kept.id]))
    own = {(each.window_id, each.thread): each for each in last if each.contributor_id == kept.id}
    return [
        Carried(each.window, each, own.get((each.window_id, each.thread)))
        for each in last
        if each.contributor_id == second.id and each.answer != Answer.WITHDRAWN
    ]


def _counted_twice(db: Session, second: Contributor, kept: Contributor) -> list[Window]:
    windows = _answered_by(db, [second.id], Stage.PUBLISHED)
    answers = submissions.own_answers(db, windows, [second.id, kept.id])
    with_figures = {key for key, answer in answers.items() if answer.points}
    return [w for w in windows if {(w.id, second.id), (w.id, kept.id)} <= with_figures]


def refuse_while_approved(windows: list[Window]) -> None:
    for window in windows:
        if window.stage in AWAITING_PUBLICATION:
            raise Refusal(
                f"{window.title} was approved with this company’s answer. "
                "Wait until it is published, or have it reopened."
            )


def _group_name(db: Session, company: Contributor) -> str | None:
    made = groups.changes_of(db, company.id)
    return made[-1].group.name if made and made[-1].group else None


def merger_of(db: Session, second_id: int, kept_id: int) -> Merger:
    second = unmerged(db, second_id)
    kept = unmerged(db, kept_id)
    if second.id == kept.id:
        raise Refusal("Choose the other registration.")
    if not kept.active:
        raise Refusal(f"{kept.name} is suspended. Restore it first, or merge the other way.")
    group = _group_name(db, second)
    if group and group != _group_name(db, kept):
        raise Refusal(f"{second.name} is in {group}. Put {kept.name} in that group first.")
    refuse_while_approved(_answered_by(db, [second.id], *AWAITING_PUBLICATION))
    already = products_of(db, kept.id)
    return Merger(
        second,
        kept,
        people=list(reporters_at(db, second.id)),
        kept_people=list(reporters_at(db, kept.id)),
        new_products=[product for product in products_of(db, second.id) if product not in already],
        carried=_carried(db, second, kept),
        counted_twice=_counted_twice(db, second, kept),
    )
