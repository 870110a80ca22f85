"""Letters, whom they may go to, and the outbox."""

from portal.workflow.mail.letters import Letter
from portal.workflow.mail.queueing import queue, row, send
from portal.workflow.mail.recipients import everyone_in, people_by_locale, people_of

__all__ = ["Letter", "everyone_in", "people_by_locale", "people_of", "queue", "row", "send"]
