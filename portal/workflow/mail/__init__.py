"""Letters, whom they may go to, and the outbox."""

from portal.workflow.mail.letters import Letter
from portal.workflow.mail.queueing import queue, row, send, send_to_company
from portal.workflow.mail.recipients import (
    everyone_in,
    leads_of,
    people_of,
    people_of_each,
)

__all__ = [
    "Letter",
    "everyone_in",
    "leads_of",
    "people_of",
    "people_of_each",
    "queue",
    "row",
    "send",
    "send_to_company",
]
