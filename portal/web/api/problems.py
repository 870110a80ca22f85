"""The one shape of every error under /api."""

from collections.abc import Sequence
from math import ceil

from flask import Response
from pydantic import Field, ValidationError
from werkzeug.exceptions import MethodNotAllowed

from portal.errors import Refusal
from portal.web.api.values import Model
from portal.workflow.access.counting_requests import PER_MINUTE
from portal.workflow.access.throttling import Throttled
from portal.workflow.collection.entries import Doubtful
from portal.workflow.collection.submitting_once import AnswerChanged, KeyReused

MOST_BYTES = 1024 * 1024
_MOST_FAULTS = 100
_AGAIN = "Try again, with the same Idempotency-Key if this was a submission."
KINDS = {
    400: ("malformed", "The request could not be read."),
    401: ("unauthorized", "Send a token that is in force, as Authorization: Bearer TOKEN."),
    403: ("forbidden", "The token lacks the scope for this."),
    404: ("not_found", "There is nothing at this address, or it is not yours to see."),
    405: ("method_not_allowed", "This address does not take that method."),
    409: ("key_reused", "The Idempotency-Key was used for a different submission."),
    412: ("precondition_failed", "What stands is not what If-Match or If-None-Match expects."),
    413: ("too_large", "The body is over the limit of 1 MB."),
    415: ("not_json", "Send the body with Content-Type: application/json."),
    422: ("refused", "A value is wrong, a rule is broken, or the figures need confirming."),
    429: ("rate_limited", f"A token may make {PER_MINUTE} requests a minute."),
    500: ("server_error", f"The fault is ours, and has been logged. {_AGAIN}"),
    503: ("unavailable", f"The portal cannot reach its records. {_AGAIN}"),
}


class Fault(Model):
    field: str | None = Field(description="A parameter, or a path such as points.0.price.")
    message: str


class Problem(Model):
    code: str = Field(description="For programs. It does not change.")
    message: str = Field(description="For people. Its wording may change.")
    faults: list[Fault]


class Error(Model):
    error: Problem


class Unreadable(Refusal):
    """The address is not text, or the body is not JSON."""


class Faults(Refusal):
    """All that is wrong with a request, at once."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        first = faults[0]
        message = f"{first.field}: {first.message}" if first.field else first.message
        if len(faults) > 1:
            message += f" And {len(faults) - 1:,} more."
        super().__init__(message)
        self.faults = list(faults[:_MOST_FAULTS])

    @classmethod
    def of(cls, invalid: ValidationError) -> "Faults":
        plainer = {"extra_forbidden": "There is no such field", "model_type": "Give an object"}
        return cls(
            [
                Fault(
                    field=".".join(map(str, error["loc"]))[:200] or None,
                    message=plainer.get(error["type"], error["msg"].removeprefix("Value error, "))
                    + ".",
                )
                for error in invalid.errors(include_input=False, include_url=False)
            ]
        )


_STATUSES: dict[type[Exception], int] = {KeyReused: 409, AnswerChanged: 412, Unreadable: 400}


def _problem(error: Exception, status: int) -> Problem:
    code, message = KINDS.get(status, KINDS[400])
    faults = []
    if isinstance(error, Doubtful):
        doubts = [doubt for own in error.doubts.values() for doubt in own][:_MOST_FAULTS]
        faults = [Fault(field="points", message=doubt) for doubt in doubts]
        code = "doubtful"
        message = 'If these are right, send them again with "confirmed": true.'
    elif isinstance(error, Faults):
        message = error.message
        faults = error.faults
    elif isinstance(error, Refusal) and not isinstance(error, Throttled):
        message = error.message
        faults = [Fault(field=error.field, message=message)] if error.field else []
    return Problem(code=code, message=message, faults=faults)


def as_json(model: Model, status: int = 200) -> Response:
    return Response(model.model_dump_json() + "\n", status, mimetype="application/json")


def answer(error: Exception, status: int) -> Response:
    status = _STATUSES.get(type(error), status)
    response = as_json(Error(error=_problem(error, status)), status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, Throttled):
        response.headers["Retry-After"] = str(ceil(error.wait.total_seconds()))
    if isinstance(error, MethodNotAllowed):
        response.allow.update(sorted(error.valid_methods or ()))
    return response
