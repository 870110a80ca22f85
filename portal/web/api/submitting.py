"""A provider's open windows, sending figures, and its own submissions."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from portal import models
from portal.models.tokens import Scope
from portal.web.api import cursors
from portal.web.api.cursors import Paging
from portal.web.api.entries import NewSubmission, entry_for
from portal.web.api.operations import operation
from portal.web.api.submission_models import Receipt, Submission, Submissions, Window, Windows
from portal.web.api.values import Code, Sent, WindowId
from portal.web.shared.context import db, now, portal
from portal.workflow.acts import Act
from portal.workflow.collection import own_history, receipts, sending_in_groups, windows
from portal.workflow.collection.submitting_once import Expected, submit_once
from portal.workflow.permissions import Actor

_TAG = '"?[A-Za-z0-9-]{1,40}"?'


class WindowQuery(Paging):
    product: Code | None = Field(None, description="Only this product.")


class SubmissionQuery(WindowQuery):
    limit: int = Field(20, ge=1, le=100, description="The most items in one answer.")
    window: WindowId | None = Field(None, description="Only this window.")


class Keyed(Sent):
    key: str = Field(
        alias="Idempotency-Key",
        pattern="^[!-~]{1,200}$",
        description="New for each submission, and the same on each retry. A UUID will do.",
    )
    if_match: str | None = Field(
        None,
        alias="If-Match",
        pattern=f"^(\\*|{_TAG}( *, *{_TAG}){{0,20}})$",
        description="The receipt that you expect to stand for the window. If another does, "
        "nothing is taken.",
    )
    if_none_match: Literal["*"] | None = Field(
        None,
        alias="If-None-Match",
        description="Take this only if your company has sent nothing for the window.",
    )

    def expected(self) -> Expected:
        tags = self.if_match.split(",") if self.if_match else []
        return Expected([tag.strip(' "') for tag in tags], nothing=bool(self.if_none_match))


class OfReceipt(Sent):
    receipt: str = Field(pattern="^[A-Z0-9-]{1,40}$", description="The code on the receipt.")


def _company(actor: Actor) -> int:
    return actor.contributor_id or 0


@operation("GET", "/windows", Scope.SUBMISSIONS)
def list_windows(actor: Actor, query: WindowQuery) -> Windows:
    """Your company's open windows, with what each asks for"""
    reached = cursors.read(query.cursor) or 0
    found = [
        window
        for window in sorted(
            windows.open_windows(db(), _company(actor), now()), key=lambda window: window.id
        )
        if window.id > reached and query.product in (None, window.product.code)
    ]
    page, cursor = cursors.cut(found, query.limit, lambda window: window.id)
    return Windows(items=[Window.of(window) for window in page], cursor=cursor)


@operation("POST", "/submissions", Scope.SUBMIT)
def submit(actor: Actor, header: Keyed, body: NewSubmission) -> Receipt:
    """Send figures, say that there is nothing to report, or withdraw

    The same key and body give the first receipt again, for ever, and change nothing.
    """
    digest = body.digest()

    def do(act: Act) -> Receipt:
        # The token was read before this snapshot.
        sending_in_groups.refuse_if_shut_out(act, now())
        taken = submit_once(
            act,
            header.key,
            digest,
            body.window,
            lambda window: entry_for(window, body),
            now(),
            header.expected(),
        )
        return Receipt.of(taken)

    return sending_in_groups.send(portal(), db(), actor, do)


def _shown(actor: Actor, found: Sequence[models.Submission]) -> list[Submission]:
    window_ids = {submission.window_id for submission in found}
    standing = own_history.standing_ids(db(), _company(actor), window_ids)
    return [
        Submission(**dict(Receipt.of(submission)), stands=submission.id in standing)
        for submission in found
    ]


@operation("GET", "/submissions", Scope.SUBMISSIONS)
def list_submissions(actor: Actor, query: SubmissionQuery) -> Submissions:
    """Every version that your company has sent, by any channel, latest first"""
    found = own_history.latest_submissions(
        db(),
        _company(actor),
        most=query.limit + 1,
        # The cursor holds a receipt. An id would tell how much other companies send.
        before_receipt=cursors.read(query.cursor),
        window_id=query.window,
        product_code=query.product,
    )
    page, cursor = cursors.cut(found, query.limit, lambda submission: submission.receipt)
    return Submissions(items=_shown(actor, page), cursor=cursor)


@operation("GET", "/submissions/{receipt}", Scope.SUBMISSIONS)
def get_submission(actor: Actor, path: OfReceipt) -> Submission:
    """One of your company's submissions, by its receipt"""
    return _shown(actor, receipts.find_receipts(db(), _company(actor), [path.receipt]))[0]
