"""Taking a submission. The form, an upload, the API and entry on someone's behalf all come here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from portal.errors import NotFound, Refusal
from portal.languages import _
from portal.models import Answer, Channel, Role, Submission, Window
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act
from portal.workflow.collection import additions, receipts
from portal.workflow.collection.entries import Doubtful, Entry, Origin, as_received, first_receipt
from portal.workflow.collection.slips import likely_slips, repetitions
from portal.workflow.collection.so_far import Sender, SoFar, read_so_far
from portal.workflow.collection.storing import store
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions


def submit(
    act: Act,
    contributor_id: int,
    entries: Sequence[Entry],
    origin: Origin,
    so_far: SoFar | None = None,
) -> list[Submission]:
    """All of the entries are taken, or none. Returns a receipt for each.

    A caller that has read `so_far` in this act's own session saves it being read again.
    """
    what = _kind_of_act(act, contributor_id, origin)
    so_far = so_far or read_so_far(act.db, contributor_id, [entry.window_id for entry in entries])
    own_windows = _windows_of(so_far, entries)
    contributor = so_far.sender
    if contributor is None:
        return []

    given_receipts = []
    doubts = {}
    stored: list[tuple[Window, Submission]] = []
    for entry in entries:
        window = own_windows[entry.window_id]
        versions = _versions_so_far(act, so_far.recent, entry, origin)

        # A double click or a retry gets its first receipt, even once the window has closed.
        if repeated := first_receipt(versions, entry, origin):
            given_receipts.append(repeated)
            continue

        if not contributor.active and entry.answer != Answer.WITHDRAWN:
            raise Refusal(_("This contributor is suspended, so nothing can be entered for it."))
        lifecycle.require_of(act, what, window, origin.arrived_at)

        new_versions = _store_by_arrival(act, window, contributor, entry, origin, versions)
        receipt = new_versions[0]
        given_receipts.append(receipt)
        stored += [(window, version) for version in new_versions]
        if receipt.doubts and not entry.confirmed:
            doubts[window.id] = receipt.doubts

    # Raised last, so that the sender sees every doubt at once. It undoes what was stored.
    if doubts:
        raise Doubtful(doubts)
    if stored and what != WindowAct.RECORD_HEARD:
        _mail_receipts(act, contributor_id, stored)
    for window in dict(stored):
        act.inputs_changed(window)
    return given_receipts


def _kind_of_act(act: Act, contributor_id: int, origin: Origin) -> WindowAct:
    if act.person.contributor_id == contributor_id and not origin.thread:
        act.require(Permission.SUBMIT)
        return WindowAct.SUBMIT
    act.require(Permission.ADMINISTER)
    return WindowAct.RECORD_HEARD if origin.thread else WindowAct.ENTER_ON_BEHALF


def _windows_of(so_far: SoFar, entries: Sequence[Entry]) -> dict[int, Window]:
    found = so_far.windows
    for entry in entries:
        assigned = found.get(entry.window_id)
        # Figures that were given before a product was taken away can still be withdrawn.
        if assigned is None or not (assigned.active or entry.answer == Answer.WITHDRAWN):
            raise NotFound(_("This contributor does not submit for that product."))
    return {window_id: assigned.window for window_id, assigned in found.items()}


def _versions_so_far(
    act: Act, recent: Sequence[Submission], entry: Entry, origin: Origin
) -> list[Submission]:
    """In order of arrival. A plain replacement needs only the last, so the rest are not read."""
    versions = [
        version
        for version in recent
        if version.window_id == entry.window_id and version.thread == origin.thread
    ]
    if versions and (entry.adds or versions[-1].arrived_at > origin.arrived_at):
        return submissions.versions_in_thread(act.db, versions[-1])
    return versions


def _store_by_arrival(
    act: Act,
    window: Window,
    contributor: Sender,
    entry: Entry,
    origin: Origin,
    versions: Sequence[Submission],
) -> list[Submission]:
    """Store an entry in its place by arrival, and after it what now stands if that differs."""
    earlier = [version for version in versions if version.arrived_at <= origin.arrived_at]
    later = versions[len(earlier) :]
    new = as_received(window, entry.points, origin.arrived_at)
    if entry.adds and new:
        # An addition that is like a point which stands is another deal, so it replaces nothing.
        kept = additions.points_after(earlier)
        replaced = None
        added = len(new)
    else:
        kept = []
        replaced = versions[-1] if versions else None
        added = None
        if window.rules.asks.stamped:
            new = additions.with_first_times(earlier, new)
    doubts = likely_slips(act.db, window, contributor.id, new, kept, act.now, act.person.locale)
    # People forget what they typed on Tuesday. A program or a deal list means what it sends.
    if origin.channel not in (Channel.API, Channel.UPLOAD):
        doubts += repetitions(new, kept, act.person.locale)
    whole = replace(entry, points=[*kept, *new], doubts=doubts, added=added)
    taken = store(act, window, contributor, whole, origin, replaced)

    together = additions.with_later(taken, later, by_staff=act.person.role != Role.PROVIDER)
    if together is None:
        return [taken]
    standing = Entry(window.id, Answer.FIGURES, together.points, added=together.added)
    last = Origin(later[-1].channel, later[-1].arrived_at, thread=origin.thread)
    return [taken, store(act, window, contributor, standing, last, None)]


def _mail_receipts(
    act: Act, contributor_id: int, stored: Sequence[tuple[Window, Submission]]
) -> None:
    """To everyone at the company, since one colleague's figures replace another's."""
    letter = partial(receipts.letter, stored, act.person, act.now)
    _, last = stored[-1]
    mail.send_to_company(act, "receipt", contributor_id, last.receipt, letter)
