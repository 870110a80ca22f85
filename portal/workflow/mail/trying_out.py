"""A test mail, which takes the same way as any other."""

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import Delivery, Mail
from portal.workflow.acts import Act
from portal.workflow.mail import paths
from portal.workflow.mail.letters import Letter
from portal.workflow.mail.queueing import send
from portal.workflow.mail.rules import TEST
from portal.workflow.permissions import Permission


def send_test(act: Act) -> None:
    """To the administrator who asks. It replaces any earlier test that failed or still waits."""
    act.require(Permission.ADMINISTER)
    if not (act.config.smtp_host or act.installation.invented):
        raise Refusal("No mail server is set, so there is nothing to test.")
    unsent = Mail.status.in_((Delivery.WAITING, Delivery.FAILED))
    for earlier in act.db.scalars(select(Mail).where(unsent, Mail.kind == TEST)):
        earlier.status = Delivery.DROPPED
    act.record("mail.tested")
    letter = Letter(
        "A test from your price portal",
        [
            "The portal’s mail reaches you.",
            "Check that this is not in your spam folder, that a reply goes to the right address, "
            "and that the button leads to the portal.",
        ],
        button="Open the board",
        path=paths.BOARD,
    )
    send(act, TEST, [act.person.id], letter)
