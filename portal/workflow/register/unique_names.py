"""Names that must be unique, whatever their case."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.folding import fold
from portal.models import Contributor, Group, StoredSchedule

Named = type[Contributor] | type[Group] | type[StoredSchedule]


def ids_called(db: Session, model: Named, name: str) -> list[int]:
    """Release 1.0.0 let in names that differ only in case. Of those, an exact match wins."""
    every = db.execute(select(model.id, model.name).order_by(model.id)).all()
    wanted = fold(name)
    exact = [key for key, stored in every if stored == name]
    return exact or [key for key, stored in every if fold(stored) == wanted]


def refuse_taken(db: Session, model: Named, noun: str, name: str, own_id: int | None) -> None:
    """A record may keep the name that it has, even beside a twin from release 1.0.0."""
    for key in ids_called(db, model, name):
        if key != own_id:
            taken = db.scalar(select(model.name).where(model.id == key))
            raise Refusal(f"There is already a {noun} called {taken}.", "name")
