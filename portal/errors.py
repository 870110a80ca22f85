"""The one error that is meant for users."""

from portal.languages import _

_NO_RECORD = _("There is no such record.")


class Refusal(Exception):
    """Something was not done, for a reason that the user can read and act on.

    `field` names the input at fault, so that a form can put the message beside it.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class NotFound(Refusal):
    """The record does not exist, or is not this user's to know about."""

    def __init__(self, message: str = _NO_RECORD) -> None:
        super().__init__(message)


class Forbidden(Refusal):
    """This user's role may not do that."""
