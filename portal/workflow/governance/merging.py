"""Merging a company that was registered twice, and undoing that. No published price changes."""

from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.languages import NP_, _
from portal.models import Assignment, Contributor, Mandate, Submission, User
from portal.models.base import Json
from portal.workflow import mail
from portal.workflow.access import confirming
from portal.workflow.access.granting_mandates import take_off
from portal.workflow.access.signing_in import end_access
from portal.workflow.acts import Act, fetch
from portal.workflow.governance import mergers, moving_records
from portal.workflow.governance.mergers import Carried, Merger, Stands
from portal.workflow.governance.moving_records import restate
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import merged_into, product_ids_of
from portal.workflow.standing import submissions

_MERGED = NP_("reason", "Two registrations of your company were merged.")
_UNDONE = NP_("reason", "A merger of two registrations was undone.")


def _assign(act: Act, company: Contributor, product_ids: Collection[int], active: bool) -> None:
    for key in product_ids:
        act.db.merge(Assignment(contributor_id=company.id, product_id=key, active=active))


def _move_people(act: Act, merger: Merger, moving: Collection[int], reason: str) -> list[Json]:
    has_lead = any(mandate.lead for _, mandate in merger.kept_people)
    already_there = {user.id for user, _ in merger.kept_people}
    moved = []
    for user, mandate in merger.people:
        if user.id not in moving:
            take_off(act, user, mandate, reason)
            continue
        moved.append({"id": user.id, "lead": mandate.lead, "had_both": user.id in already_there})
        moving_records.move_person(act, user, mandate, merger.kept, mandate.lead and not has_lead)
    # Whoever got in because their company had sent nothing would now see the other's figures.
    for user, mandate in (*merger.people, *merger.kept_people):
        if user.active and user.joining_code and not user.held:
            confirming.hold(act, user)
        elif mandate.contributor_id == merger.kept.id:
            mandate.always_waits = True
    return moved


def _carry(act: Act, merger: Merger, each: Carried, stands: Stands | None) -> Json:
    if each.rival and stands not in each.options:
        raise Refusal(f"Say which answer stands for {each.window.title}.")
    withdrawn = restate(act, merger.second, [], [each.answer], _MERGED)
    done = {"answer": each.answer.id, "withdrawn": withdrawn.id}
    if each.rival and stands == Stands.KEPT:
        return done
    sources = [each.rival, each.answer] if each.rival and stands == Stands.BOTH else [each.answer]
    copy = restate(act, merger.kept, sources, [each.before] if each.before else [], _MERGED)
    return done | {"copy": copy.id, "rival": each.rival.id if each.rival else None}


def _take_agreement(act: Act, second: Contributor, kept: Contributor) -> list[str | None] | None:
    """If only the second registration has one in force. Returns the dates that it replaces."""
    today = act.now.date()
    if kept.has_agreement_on(today) or not second.has_agreement_on(today):
        return None
    before = kept.agreement_signed_on, kept.agreement_ends_on
    kept.agreement_signed_on = second.agreement_signed_on
    kept.agreement_ends_on = second.agreement_ends_on
    return [day.isoformat() if day else None for day in before]


def _recheck(act: Act, *companies: Contributor) -> None:
    """The history that its points are compared with has changed too."""
    for window in mergers.in_hand(act.db, [company.id for company in companies]):
        act.inputs_changed(window)


def _tell(act: Act, company: Contributor, subject: str, text: str) -> None:
    ask = _("Check your answers for the windows that are open, and your ID in the welcome pack.")
    letter = mail.Letter(subject, [text, ask], button=_("See your figures"), path=paths.HOME)
    mail.send(act, "people", mail.people_of(act, company.id), letter, company=company.id)


def merge(
    act: Act,
    second_id: int,
    kept_id: int,
    shown: str,
    moving: Collection[int],
    choices: Mapping[int, Stands],
    reason: str,
) -> None:
    """`shown` is the preview's digest, `moving` the people who go over, and `choices` by answer."""
    act.require(Permission.ADMINISTER)
    merger = mergers.merger_of(act.db, second_id, kept_id)
    if merger.digest != shown:
        raise Refusal(
            "Their people, products or answers changed after you opened the page, so nothing was "
            "done. Look at them as they are now."
        )
    reason = words.clean(reason, "reason")
    second, kept = merger.second, merger.kept
    records = moving_records.records_of(act, second, kept)
    followers = merged_into(act.db, second.id)
    done: Json = {
        "into": kept.id,
        "was_active": second.active,
        "records": records,
        "followers": [follower.id for follower in followers],
        "products": product_ids_of(act.db, second.id),
        "new_products": [product.id for product in merger.new_products],
        "agreement": _take_agreement(act, second, kept),
        "people": _move_people(act, merger, moving, reason),
        "answers": [
            _carry(act, merger, each, choices.get(each.answer.id)) for each in merger.carried
        ],
    }
    second.merger = done
    second.active = False
    for registration in (second, *followers):
        registration.merged_into_id = kept.id
    # A product that it once had stays in its history.
    ever = select(Assignment.product_id).where(Assignment.contributor_id == second.id)
    for key in act.db.scalars(ever).all():
        if act.db.get(Assignment, (kept.id, key)) is None:
            _assign(act, kept, [key], active=False)
    _assign(act, kept, done["new_products"], active=True)
    _assign(act, second, done["products"], active=False)
    moving_records.move_records(act, records, second, kept)
    act.record("contributor.merged", contributor_id=second.id, into=kept.name, reason=reason)
    act.record("contributor.merger_kept", contributor_id=kept.id, merged=second.name, reason=reason)
    _recheck(act, second, kept)
    text = _(
        "%(one)s and %(other)s are now one contributor, with one history and one ID.",
        one=second.name,
        other=kept.name,
    )
    _tell(act, kept, _("Your company’s two registrations have been merged"), text)


def _last_version(act: Act, version: Submission) -> Submission:
    return submissions.versions_in_thread(act.db, version)[-1]


def _keys(version: Submission) -> set[str]:
    return {row.key for row in version.points}


def _carry_back(act: Act, second: Contributor, kept: Contributor, done: Json) -> None:
    answer = fetch(act.db, Submission, done["answer"])
    mergers.refuse_while_approved([answer.window])
    if answer.window.stage not in mergers.UNSETTLED:
        return
    restate(act, second, [answer], [fetch(act.db, Submission, done["withdrawn"])], _UNDONE)
    if "copy" not in done:
        return
    copy = fetch(act.db, Submission, done["copy"])
    rival = [fetch(act.db, Submission, done["rival"])] if done["rival"] else []
    last = _last_version(act, copy)
    if last is copy:
        restate(act, kept, rival, [copy], _UNDONE)
    elif _keys(last) & _keys(answer):
        # What the company has sent since stays, but a deal that went back must not count twice.
        displaced = [each for each in rival if not _keys(each) & (_keys(copy) | _keys(last))]
        restate(act, kept, [*displaced, last], [last], _UNDONE, without=_keys(answer))


def _move_back(act: Act, second: Contributor, kept: Contributor, person: Json) -> None:
    """Unless they have left since."""
    mandate = act.db.get(Mandate, (person["id"], kept.id))
    if mandate is None:
        return
    user = fetch(act.db, User, person["id"])
    lead = person["lead"] and mandate.first_day is None
    if person["had_both"]:
        act.db.add(moving_records.copy_of(mandate, second, lead))
        end_access(act, user.id)
    else:
        moving_records.move_person(act, user, mandate, second, lead)


def undo_merger(act: Act, second_id: int, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    second = fetch(act.db, Contributor, second_id)
    if second.merger is None or second.merged_into_id is None:
        raise Refusal(f"{second.name} is not merged into another contributor.")
    done = second.merger
    kept = fetch(act.db, Contributor, done["into"])
    if kept.merged_into_id:
        raise Refusal(f"{kept.name} has since been merged too. Undo that first.")
    reason = words.clean(reason, "reason")
    second.active = done["was_active"]
    second.merged_into_id = None
    second.merger = None
    for follower in done["followers"]:
        fetch(act.db, Contributor, follower).merged_into_id = second.id
    _assign(act, second, done["products"], active=True)
    _assign(act, kept, done["new_products"], active=False)
    if done["agreement"] and kept.agreement_signed_on == second.agreement_signed_on:
        signed_on, ends_on = (date.fromisoformat(day) if day else None for day in done["agreement"])
        kept.agreement_signed_on = signed_on
        kept.agreement_ends_on = ends_on
    for person in done["people"]:
        _move_back(act, second, kept, person)
    for answer in done["answers"]:
        _carry_back(act, second, kept, answer)
    moving_records.move_records(act, done["records"], kept, second)
    for company in (second, kept):
        act.record("contributor.merger_undone", contributor_id=company.id, reason=reason)
        text = _(
            "%(company)s is a contributor by itself again, with its own history and ID.",
            company=company.name,
        )
        _tell(act, company, _("The merger of your company’s registrations has been undone"), text)
    _recheck(act, second, kept)
