"""Filing a contributor's signed agreement, and recording its briefing."""

from datetime import date, timedelta

from portal import words
from portal.errors import Refusal
from portal.intake.cells import printable
from portal.models import Agreement
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.register.agreements import agreements_of
from portal.workflow.register.contributors import unmerged
from portal.workflow.register.registering_contributors import recheck_its_windows

_DAY = timedelta(days=1)
_EARLIEST = date(1970, 1, 1)
_MOST_BYTES = 10 * 2**20


def _require_past(act: Act, day: date, field: str) -> None:
    # A day's grace: it is already tomorrow somewhere.
    if not _EARLIEST <= day <= act.now.date() + _DAY:
        raise Refusal("Check the date: it must be today or earlier.", field)


def file_agreement(
    act: Act,
    contributor_id: int,
    signed_on: date,
    ends_on: date | None,
    file: tuple[str, bytes],
    renews: bool,
) -> None:
    """Unless it `renews` an agreement without a break, its dates replace those on record."""
    act.require(Permission.ADMINISTER)
    contributor = unmerged(act.db, contributor_id)
    name, content = file
    _require_past(act, signed_on, "signed_on")
    if ends_on and ends_on < signed_on:
        raise Refusal("It cannot end before it was signed.", "ends_on")
    if not 0 < len(content) <= _MOST_BYTES:
        raise Refusal("Attach the signed agreement, of up to 10 MB.", "file")
    if filed := agreements_of(act.db, contributor.id):
        last = filed[0]
        if last.signed_on == signed_on and last.ends_on == ends_on and last.content == content:
            return  # a double click

    since = contributor.agreement_signed_on
    lapsed = contributor.agreement_ends_on and contributor.agreement_ends_on < signed_on - _DAY
    if renews and since and not lapsed:
        contributor.agreement_signed_on = min(since, signed_on)
    else:
        contributor.agreement_signed_on = signed_on
    contributor.agreement_ends_on = ends_on
    agreement = Agreement(
        contributor_id=contributor.id,
        signed_on=signed_on,
        ends_on=ends_on,
        name=printable(name.replace("\\", "/").rpartition("/")[2])[-120:] or "agreement",
        content=content,
        at=act.now,
    )
    act.record(
        "contributor.agreement_filed",
        agreement,
        contributor_id=contributor.id,
        signed_on=signed_on,
        ends_on=ends_on,
    )
    recheck_its_windows(act, contributor.id)


def record_briefing(act: Act, contributor_id: int, day: date, note: str) -> None:
    act.require(Permission.ADMINISTER)
    contributor = unmerged(act.db, contributor_id)
    _require_past(act, day, "day")
    contributor.briefed_on = day
    note = words.clean(note, "note")
    act.record("contributor.briefed", contributor_id=contributor.id, day=day, note=note)
