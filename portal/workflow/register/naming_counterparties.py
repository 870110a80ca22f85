"""Saying which contributor a counterparty's name means."""

from collections.abc import Sequence

from portal import words
from portal.errors import Refusal
from portal.models import Contributor
from portal.workflow.acts import Act, fetch
from portal.workflow.permissions import Permission
from portal.workflow.register import counterparties

_MOST = 50


def set_other_names(act: Act, contributor_id: int, names: Sequence[str]) -> None:
    act.require(Permission.ADMINISTER)
    contributor = fetch(act.db, Contributor, contributor_id)
    cleaned = (words.line(name, "names", required=False) for name in names)
    wanted = list(dict.fromkeys(filter(None, cleaned)))
    if len(wanted) > _MOST:
        raise Refusal(f"Give up to {_MOST} names.", "names")
    known = counterparties.directory(act.db, ())
    for name in wanted:
        for key in known.called(name) - {str(contributor.company_id)}:
            other = fetch(act.db, Contributor, int(key))
            raise Refusal(f"“{name}” already means {other.name}.", "names")
    if wanted == (contributor.other_names or []):
        return
    contributor.other_names = wanted or None
    act.record("contributor.other_names", contributor_id=contributor.id, count=len(wanted))
    for window in counterparties.unsettled_windows(act.db):
        if counterparties.named_in(act.db, window):
            act.inputs_changed(window)
