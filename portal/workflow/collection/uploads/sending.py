"""Confirming a deal list."""

from portal.errors import Refusal
from portal.languages import _, joined
from portal.models import Channel, Contributor, Submission
from portal.models.uploads import Upload
from portal.workflow.acts import Act, fetch
from portal.workflow.collection.entries import Origin
from portal.workflow.collection.later_versions import sender_of
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.kept_files import already_sent
from portal.workflow.collection.uploads.preview import Preview
from portal.workflow.standing import submissions


class OutOfDate(Refusal):
    def __init__(self, *what: str) -> None:
        said = [_("Something has changed since you saw the preview."), *what]
        super().__init__(joined(" ", [*said, _("Check it as it is now, and confirm it again.")]))


def _who_sent(act: Act, answer: Submission) -> str:
    sender = sender_of(act.db, answer, act.person)
    when = answer.window.when(answer.arrived_at)
    return _(
        "What stands for %(window)s was sent by %(sender)s, on %(when)s.",
        window=answer.window.title,
        sender=sender,
        when=when,
    )


def send(act: Act, key: str, preview: Preview, shown: str, confirmed: bool) -> Upload:
    """`shown` is the digest of the preview that was seen, and `confirmed` is for its doubts.

    The preview is made before the act, so that reading a file holds up nobody else.
    """
    if sent := already_sent(act.db, act.person, key):
        return sent
    draft = drafts.find(act.db, act.person, key, preview.sender.at)
    company = fetch(act.db, Contributor, preview.sender.contributor.id)
    answers = submissions.own_answers(act.db, [part.window for part in preview.parts], [company.id])
    seen = {part.standing.id for part in preview.parts if part.standing}
    if shown != preview.digest or seen != {submission.id for submission in answers.values()}:
        raise OutOfDate(*(_who_sent(act, answer) for answer in answers.values()))
    if not preview.parts:
        raise Refusal(_("There is no row to send."))
    if preview.doubtful and not confirmed:
        raise Refusal(_("Check the figures, and tick this if they are right."), "confirmed")
    entries = [part.entry(confirmed=bool(part.doubts)) for part in preview.parts]
    taken = submit(act, company.id, entries, Origin(Channel.UPLOAD, preview.sender.at, key))
    upload = Upload(
        contributor_id=company.id,
        request_key=key,
        name=draft.name,
        content=draft.content,
        answers={**draft.answers, "columns": preview.table.matches},
        receipts=[submission.receipt for submission in taken],
        arrived_at=preview.sender.at,
        recorded_by=act.person.id,
    )
    # Logged by ID, as the submissions beside it are. Not the file's name: it may be the company's.
    act.record("submission.file_kept", upload, contributor_id=company.id, contributor=company.code)
    holding.drop(act, key)
    return upload
