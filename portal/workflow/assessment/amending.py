"""Staff's changes to a contributor's figures after the close, and telling it why."""

from collections.abc import Sequence

from sqlalchemy import select

from portal.errors import Refusal
from portal.languages import _
from portal.methodology import Point
from portal.models import Answer, Channel, Contributor, Submission, Window
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.collection import entries, receipts, storing
from portal.workflow.confidentiality import quoted_figures
from portal.workflow.mail import paths
from portal.workflow.standing import submissions


def refuse_others_figures(
    act: Act, window: Window, contributor_id: int, reason: str, field: str
) -> None:
    """The reason goes to the contributor, so it may quote that one's figures and no other's."""
    own: list[Point] = []
    others: list[Point] = []
    for version in submissions.versions(act.db, [window]):
        if version.contributor_id:
            points = own if version.contributor_id == contributor_id else others
            points += [row.point() for row in version.points]
    known = [figure for p in own for figure in (p.price, p.low, p.high, p.volume)]
    secret = quoted_figures.confidential(others, window.edition.unit, known)
    codes = act.db.scalars(select(Contributor.code).where(Contributor.id != contributor_id))
    mentioned = next((code for code in codes if code in reason.upper()), None)
    if theirs := mentioned or quoted_figures.first_quoted(reason, secret):
        raise Refusal(
            f"The contributor will read this, and {theirs} is another’s. Take it out.", field
        )


def _tell(act: Act, window: Window, contributor_id: int, amended: Submission) -> None:
    if amended.points:
        subject = _(
            "Receipt: your figures for %(product)s were corrected", product=window.edition.name
        )
        done = _("%(name)s has corrected your company’s figures. The reason:", name=act.person.name)
    else:
        subject = _(
            "Receipt: your figures for %(product)s were withdrawn", product=window.edition.name
        )
        done = _("%(name)s has withdrawn your company’s figures. The reason:", name=act.person.name)

    def letter(locale: str) -> mail.Letter:
        return mail.Letter(
            subject,
            [*receipts.practice_note([window]), done, amended.note or ""],
            [[window.title, *receipts.receipt_lines(window, amended, locale)]],
            _("See the receipt"),
            paths.receipts([amended.receipt]),
            [_("If this is wrong, tell the administrator at once.")],
        )

    mail.send_to_company(act, "receipt", contributor_id, amended.receipt, letter)


def amend(
    act: Act,
    window: Window,
    contributor_id: int | None,
    before: Submission | None,
    points: Sequence[Point],
    channel: Channel,
    reason: str,
) -> None:
    """Add a version with these points in place of `before`. With none, it is withdrawn."""
    answer = Answer.FIGURES if points else Answer.WITHDRAWN
    thread = before.thread if before else ""
    contributor = fetch(act.db, Contributor, contributor_id) if contributor_id else None
    entry = entries.Entry(window.id, answer, points, note=reason)
    origin = entries.Origin(channel, act.now, thread=thread)
    amended = storing.store(act, window, contributor, entry, origin, before)
    # What staff only heard about a company was never its submission.
    if contributor and not thread:
        _tell(act, window, contributor.company_id, amended)
