"""Telling staff that a price needs more assessors than there are."""

from collections.abc import Sequence

from portal.models import Role, Window
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.assessment.signatures import shortages
from portal.workflow.mail import paths
from portal.workflow.standing.practice import when_published


def warn_of_missing_signers(act: Act, windows: Sequence[Window]) -> None:
    """Safe to repeat: each shortage is mailed once."""
    for shortage in shortages(act.db, windows):
        window = shortage.window
        letter = mail.Letter(
            f"Too few assessors to sign: {window.title}",
            [
                shortage.sentence,
                "The administrator must invite or restore an assessor, or it cannot be released.",
                when_published(window),
            ],
            button="Go to the portal",
            path=paths.HOME,
        )
        event = f"{window.id}:{shortage.needed}:{shortage.available}"
        staff = mail.everyone_in(act, Role.ADMINISTRATOR, Role.ASSESSOR)
        mail.send(act, "too_few_signers", staff, letter, event=event)
