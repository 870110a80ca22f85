"""Runs of the engine, people's decisions about them, and what they leave for later periods."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.languages import _
from portal.models.accounts import Role
from portal.models.authors import author_of
from portal.models.base import Base, Json, Sealed, refers
from portal.models.products import MethodologyVersion


class Run(StrEnum):
    CHECKS = "checks"
    INITIAL = "initial"
    PROVISIONAL = "provisional"
    FINAL = "final"


class Basis(StrEnum):
    CALCULATED = "calculated"
    JUDGEMENT = "judgement"
    ROLLED_OVER = "rolled_over"
    IMPORTED = "imported"
    DERIVED = "derived"
    RESTATED = "restated"  # by a correction

    @property
    def label(self) -> str:
        return {
            "calculated": _("Calculated"),
            "judgement": _("Set by judgement"),
            "rolled_over": _("Rolled over"),
            "imported": _("Imported"),
            "derived": _("Derived"),
            "restated": _("Restated"),
        }[self]


class Calculation(Sealed):
    """It can be redone from `inputs` and the methodology version alone."""

    __tablename__ = "calculations"

    window_id: Mapped[int] = refers("windows", index=True)
    methodology_id: Mapped[int] = refers("methodology_versions")
    kind: Mapped[Run]
    at: Mapped[datetime]
    basis: Mapped[Basis]
    price: Mapped[Decimal | None]  # a person's, unless the basis is `calculated`
    low: Mapped[Decimal | None]
    high: Mapped[Decimal | None]
    rationale: Mapped[str | None]
    insufficiency: Mapped[str | None]  # why the assessor set aside data that the rules would use
    inputs: Mapped[Json] = mapped_column(deferred=True, deferred_group="working")
    result: Mapped[Json] = mapped_column(deferred=True, deferred_group="working")

    methodology: Mapped[MethodologyVersion] = relationship()


class Workbook(Sealed):
    """Kept in the database, so that a backup of that has everything."""

    __tablename__ = "workbooks"

    calculation_id: Mapped[int] = refers("calculations", index=True)
    name: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)


class Action(StrEnum):
    EXCLUDE = "exclude"
    INCLUDE = "include"
    KEEP = "keep"  # a reason for leaving a flagged point as it is
    ADJUST = "adjust"  # `parameters` has the amount, which is 0 to take one back
    REFER = "refer"
    CONFIRM = "confirm"
    CORRECT = "correct"
    WITHDRAW = "withdraw"
    SET_ASIDE = "set_aside"
    SET_PARAMETERS = "set_parameters"
    APPROVE = "approve"
    SIGN_OFF = "sign_off"
    SEND_BACK = "send_back"
    RELEASE = "release"
    REOPEN = "reopen"
    ASK_EXTENSION = "ask_extension"
    EXTEND = "extend"
    DECLINE_EXTENSION = "decline_extension"
    RESTATE = "restate"

    @property
    def label(self) -> str:
        return _ACTION_LABELS[self]


_ACTION_LABELS = {
    Action.EXCLUDE: "Excluded",
    Action.INCLUDE: "Re-included",
    Action.KEEP: "Left as it is",
    Action.ADJUST: "Adjusted",
    Action.REFER: "Referred",
    Action.CONFIRM: "Referral answered: confirmed",
    Action.CORRECT: "Referral answered: corrected",
    Action.WITHDRAW: "Referral answered: withdrawn",
    Action.SET_ASIDE: "Referral set aside",
    Action.SET_PARAMETERS: "Set for this period",
    Action.APPROVE: "Approved",
    Action.SIGN_OFF: "Signed off",
    Action.SEND_BACK: "Sent back",
    Action.RELEASE: "Released",
    Action.REOPEN: "Reopened",
    Action.ASK_EXTENSION: "Extension asked for",
    Action.EXTEND: "Extension agreed",
    Action.DECLINE_EXTENSION: "Extension declined",
    Action.RESTATE: "Corrected after publication",
}


class Decision(Sealed):
    """Assessors read all of this, so no contributor's name is ever in it."""

    __tablename__ = "decisions"

    window_id: Mapped[int] = refers("windows", index=True)
    action: Mapped[Action]
    at: Mapped[datetime]
    user_id: Mapped[int] = refers("users")
    who: Mapped[str]  # as sealed. Show `author`
    role: Mapped[Role]
    reason: Mapped[str]
    point_key: Mapped[str | None]
    contributor: Mapped[str | None]  # its ID at the time
    price: Mapped[Decimal | None]
    referral_id: Mapped[int | None] = refers("decisions", index=True)  # the request it answers
    parameters: Mapped[Json | None]
    closes_at: Mapped[datetime | None]  # for an extension

    if TYPE_CHECKING:
        author: Mapped[str]

    @property
    def deadline(self) -> datetime | None:
        """The last second that the extension would let count."""
        return self.closes_at - timedelta(seconds=1) if self.closes_at else None


Decision.author = author_of(Decision)


class Observation(Base):
    """A contributor's standing figures in one period, from that period's latest run."""

    __tablename__ = "observations"

    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)
    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), primary_key=True)
    period_start: Mapped[date] = mapped_column(primary_key=True)
    window_id: Mapped[int] = refers("windows", index=True)
    price: Mapped[Decimal]
    volume: Mapped[Decimal | None]
    # Up to and including this period, so that a close reads one row and not ten years of them.
    volume_total: Mapped[Decimal]
    volume_count: Mapped[int]
    included: Mapped[bool]
    flagged: Mapped[bool]
    extreme: Mapped[bool]
