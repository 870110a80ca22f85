"""Moving records from one registration of a company to another, for a merger or its undoing."""

from collections.abc import Collection, Sequence

from sqlalchemy import select, update

from portal.models import (
    Answer,
    Channel,
    Comment,
    Complaint,
    Contributor,
    ContributorCode,
    Delivery,
    Mail,
    Mandate,
    Nomination,
    Observation,
    Question,
    Submission,
    User,
)
from portal.models.base import Json
from portal.models.tokens import Token
from portal.workflow.access.granting_mandates import withdraw_mandate
from portal.workflow.access.signing_in import end_access
from portal.workflow.acts import Act
from portal.workflow.assessment.remembering import add_up_again
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.storing import store

_MOVABLE = (Question, Comment, Complaint, Nomination)


def records_of(act: Act, second: Contributor, kept: Contributor) -> Json:
    """What `move_records` takes. Where both have an observation, the kept one's stays."""
    found: Json = {}
    for model in _MOVABLE:
        its = select(model.id).where(model.contributor_id == second.id)
        found[model.__tablename__] = list(act.db.scalars(its))
    codes = select(ContributorCode.code).where(ContributorCode.contributor_id == second.id)
    observed = select(Observation.window_id).where(Observation.contributor_id == second.id)
    also = select(Observation.window_id).where(Observation.contributor_id == kept.id)
    found["codes"] = list(act.db.scalars(codes))
    found["observed"] = list(act.db.scalars(observed.except_(also)))
    return found


def move_records(act: Act, records: Json, source: Contributor, target: Contributor) -> None:
    for model in _MOVABLE:
        listed = update(model).where(model.id.in_(records[model.__tablename__]))
        act.db.execute(listed.values(contributor_id=target.id))
    codes = update(ContributorCode).where(ContributorCode.code.in_(records["codes"]))
    act.db.execute(codes.values(contributor_id=target.id))
    observed = update(Observation).where(
        Observation.contributor_id == source.id, Observation.window_id.in_(records["observed"])
    )
    unsynchronised = {"synchronize_session": False}
    act.db.execute(observed.values(contributor_id=target.id), execution_options=unsynchronised)
    add_up_again(act.db, source.id)
    add_up_again(act.db, target.id)


def move_person(act: Act, user: User, mandate: Mandate, target: Contributor, lead: bool) -> None:
    """With their tokens and unsent mail. They keep any mandate that they have for `target`."""
    source_id = mandate.contributor_id
    tokens = update(Token).where(Token.user_id == user.id, Token.contributor_id == source_id)
    act.db.execute(tokens.values(contributor_id=target.id))
    unsent = update(Mail).where(Mail.status.in_((Delivery.WAITING, Delivery.FAILED)))
    theirs = unsent.where(Mail.user_id == user.id, Mail.contributor_id == source_id)
    act.db.execute(theirs.values(contributor_id=target.id))
    if act.db.get(Mandate, (user.id, target.id)) is None:
        act.db.add(copy_of(mandate, target, lead))
    if user.contributor_id == source_id:
        user.contributor_id = target.id
    withdraw_mandate(act, user, mandate)
    end_access(act, user.id)


def copy_of(mandate: Mandate, company: Contributor, lead: bool) -> Mandate:
    return Mandate(
        user_id=mandate.user_id,
        contributor_id=company.id,
        lead=lead,
        first_day=mandate.first_day,
        last_day=mandate.last_day,
        joining_code=mandate.joining_code,
        always_waits=True,
    )


def restate(
    act: Act,
    company: Contributor,
    sources: Sequence[Submission],
    replaced: Collection[Submission],
    note: str,
    without: Collection[str] = (),
) -> Submission:
    """Make the answers in `sources` stand for `company`, in place of `replaced`.

    Each point keeps its key, and so its decisions. `without` has the keys of points to leave out.
    If that leaves no answer, the company's is withdrawn.
    """
    every = [*sources, *replaced]
    points = [row.point() for source in sources for row in source.points]
    points = [point for point in points if point.key not in without]
    if points:
        answer = Answer.FIGURES
    elif any(source.answer == Answer.NOTHING for source in sources):
        answer = Answer.NOTHING
    else:
        answer = Answer.WITHDRAWN
    entry = Entry(every[0].window_id, answer, points, note)
    # The last version to arrive stands, so it takes the latest of their times.
    origin = Origin(Channel.MERGER, max(each.arrived_at for each in every), thread=every[0].thread)
    return store(act, every[0].window, company, entry, origin, next(iter(replaced), None))
