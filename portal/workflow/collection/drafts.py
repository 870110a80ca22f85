"""A provider's submission, worked out on a snapshot while no lock is held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.models import Sealed, Stage, Window
from portal.models.base import Json
from portal.workflow.acts import Act


class NeedsItsTurn(Exception):
    """It sets off more than its own storing, so it must be done as an ordinary act."""


class Pending(NamedTuple):
    event: Json
    rows: Sequence[Sealed]  # a version, then its points


@dataclass(frozen=True)
class Draft(Act):
    """An act that writes nothing, and keeps a list of what it would have written."""

    pending: list[Pending] = field(default_factory=list)
    mail: list[Json] = field(default_factory=list)
    afterwards: list[Callable[[Session], object]] = field(default_factory=list)

    @property
    def product_ids(self) -> set[int]:
        return {each.event["product_id"] for each in self.pending}

    def _seal(self, event: Json, rows: Sequence[Sealed]) -> None:
        if event["action"] != "submission.received":
            raise NeedsItsTurn()
        self.pending.append(Pending(event, rows))

    def add_mail(self, rows: list[Json]) -> None:
        self.mail.extend(rows)

    def once_stored(self, do: Callable[[Session], object]) -> None:
        self.afterwards.append(do)

    def inputs_changed(self, window: Window) -> None:
        if window.stage != Stage.COLLECTING:
            raise NeedsItsTurn()

    def is_outdated_by(self, action: str, product_id: int | None, sender_id: int | None) -> bool:
        """Whether an audit event that came after the snapshot may have changed what this read."""
        if action.startswith("account."):
            return False
        if action == "submission.received" and sender_id != self.person.contributor_id:
            return False
        return product_id is None or product_id in self.product_ids
