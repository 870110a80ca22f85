"""Holding a file until it is confirmed, and remembering matches made by hand."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import delete, select

from portal.clock import LONGEST_WAIT
from portal.intake.cells import printable
from portal.models import Contributor
from portal.models.uploads import DraftFile, Layout
from portal.workflow.acts import Act, fetch
from portal.workflow.collection.uploads.drafts import find
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.permissions import Permission

LIFETIME = timedelta(days=1)
_MOST_EACH = 5


def forget_expired(act: Act) -> None:
    # A confirmation that arrived while its draft lasted may still be in a queue.
    act.db.execute(delete(DraftFile).where(DraftFile.expires_at <= act.now - LONGEST_WAIT))


def hold(
    act: Act,
    kind: str,
    source: Source,
    contributor_id: int | None = None,
    arrived_at: datetime | None = None,
) -> str:
    """Returns the draft's key. Nothing has been submitted, so there is no audit event."""
    person = act.person
    own = contributor_id is not None and contributor_id == person.contributor_id
    act.require(Permission.SUBMIT if own else Permission.ADMINISTER)
    if contributor_id is not None:
        fetch(act.db, Contributor, contributor_id)
    forget_expired(act)
    theirs = select(DraftFile.key).where(DraftFile.user_id == person.id)
    oldest = theirs.order_by(DraftFile.expires_at.desc()).offset(_MOST_EACH - 1)
    act.db.execute(delete(DraftFile).where(DraftFile.key.in_(act.db.scalars(oldest).all())))
    draft = DraftFile(
        key=secrets.token_hex(12),
        user_id=person.id,
        kind=kind,
        contributor_id=contributor_id,
        name=printable(source.name.replace("\\", "/").rpartition("/")[2])[-120:] or "file",
        content=source.content,
        answers=dict(source.answers),
        arrived_at=arrived_at,
        expires_at=act.now + LIFETIME,
    )
    act.db.add(draft)
    return draft.key


def drop(act: Act, key: str) -> None:
    own = DraftFile.key == key, DraftFile.user_id == act.person.id
    act.db.execute(delete(DraftFile).where(*own))


def answer(act: Act, key: str, option: str, value: object) -> None:
    draft = find(act.db, act.person, key, act.now)
    draft.answers = {**draft.answers, option: value}


def ask_again(act: Act, key: str) -> None:
    draft = find(act.db, act.person, key, act.now)
    draft.answers = {
        option: value for option, value in draft.answers.items() if option in ("columns", "series")
    }


def _layout(act: Act, contributor_id: int) -> Layout:
    layout = act.db.get(Layout, contributor_id)
    if layout is None:
        layout = Layout(contributor_id=contributor_id, headers=[], columns={}, names={})
        act.db.add(layout)
    return layout


def match_columns(act: Act, key: str, headers: Sequence[str], columns: Mapping[str, str]) -> None:
    draft = find(act.db, act.person, key, act.now)
    # What was said of a column's unit may have been said of another column.
    kept = {k: v for k, v in draft.answers.items() if not k.endswith("_unit") and k != "series"}
    draft.answers = kept | {"columns": dict(columns)}
    if draft.contributor_id is not None:
        layout = _layout(act, draft.contributor_id)
        layout.headers = list(headers)
        layout.columns = dict(columns)


def match_series(act: Act, key: str, date_header: str, codes: Mapping[str, str]) -> None:
    """`codes` gives a product for each header whose column holds prices."""
    draft = find(act.db, act.person, key, act.now)
    kept = {k: v for k, v in draft.answers.items() if not k.endswith("_unit") and k != "product"}
    draft.answers = kept | {"columns": {"date": date_header}, "series": dict(codes)}


def match_names(act: Act, contributor_id: int, names: Mapping[str, str]) -> None:
    """`names` gives a product's code for each of the contributor's own words, or "" for none."""
    own = contributor_id == act.person.contributor_id
    act.require(Permission.SUBMIT if own else Permission.ADMINISTER)
    layout = _layout(act, contributor_id)
    layout.names = {name: code for name, code in {**layout.names, **names}.items() if code}
