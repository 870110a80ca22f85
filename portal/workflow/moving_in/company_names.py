"""The contributor that a file means by a name."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.models import Contributor
from portal.workflow.collection.uploads.fields import folded


class CompanyNames:
    def __init__(self, db: Session) -> None:
        self._db = db
        self._ids: dict[str, dict[str, int]] = {}
        for company in db.scalars(select(Contributor)):
            self._ids.setdefault(folded(company.name), {})[company.name] = company.company_id

    def find(self, name: str) -> Contributor | None:
        alike = self._ids.get(folded(name), {})
        ids = {alike[name]} if name in alike else set(alike.values())
        if len(ids) > 1:
            raise Refusal(
                f"This could be {' or '.join(sorted(alike))}. Spell it exactly, or merge them.",
                "contributor",
            )
        return self._db.get(Contributor, ids.pop()) if ids else None
