"""Letters, whom they may go to, and the outbox."""

from portal.workflow.mail.queueing import (
    Letter,
    everyone_in,
    give_up,
    people_by_locale,
    people_of,
    queue,
    retry,
    row,
    send,
)

__all__ = [
    "Letter",
    "everyone_in",
    "give_up",
    "people_by_locale",
    "people_of",
    "queue",
    "retry",
    "row",
    "send",
]
