"""Who may be sent each kind of mail, how much of it, and how soon.

A new kind gets the strictest rule.
"""

from portal.config import Config
from portal.models import User
from portal.workflow.mail.recipients import Recipient

TEST = "mail_test"
# They tell of the account itself, so a newcomer gets them while waiting.
_ABOUT_THE_ACCOUNT = ("reset", "security")
# They never hold a contributor's figures, an unpublished price, or text written about either.
_WHOLE = (
    "invitation",
    *_ABOUT_THE_ACCOUNT,
    "notice",
    "opening",
    "reminder",
    "deadline",
    "range",
    "checked",
    "at_risk",
    "yearly_review",
    "newcomer",
    "new_address",
    "old_address",
    "people",
    "new_id",
    "desk",
    "declaration",
    "notice_to_users",
    "publication",
    "witness",
    "practice",
    "fit",
    "call_list",
    TEST,
)
# When mail has to queue, a lower number goes first. Mail of one kind keeps its order.
USUAL_URGENCY = 2
URGENCY = {
    # Someone is waiting at a screen.
    **dict.fromkeys((TEST, *_ABOUT_THE_ACCOUNT, "new_address", "old_address"), 0),
    # A deadline or a publication waits for its reader.
    **dict.fromkeys(("opening", "reminder", "deadline", "question", "answer", "extension"), 1),
    **dict.fromkeys(("checked", "range", "review", "referral", "referral_answer", "returned"), 1),
    **dict.fromkeys(("sign_off", "approved", "at_risk", "too_few_signers", "correction"), 1),
    # It could as well come tomorrow.
    **dict.fromkeys(("notice", "closing", "witness", "yearly_review", "declaration"), 3),
}


def may_go(kind: str, user: User | Recipient) -> bool:
    if not user.active:
        return False
    if kind in _ABOUT_THE_ACCOUNT and user.password_hash is not None:
        return True
    # An old address is told of a move that has just ended its confirmation.
    return kind in ("invitation", "old_address") or user.confirmed


def goes_whole(config: Config, kind: str) -> bool:
    """Otherwise only its subject and its link go."""
    return config.mail_content == "full" or kind in _WHOLE
