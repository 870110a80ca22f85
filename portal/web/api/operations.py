"""What stands before every operation: the token, its limit and scope, and then the input.

A view declares its input and its answer as models, in its annotations. The same models check
the request and are the OpenAPI description, so the two cannot drift apart.
"""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_type_hints

from flask import Blueprint, Response, abort, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from portal.errors import Forbidden, Refusal
from portal.models.tokens import Scope
from portal.web.api.problems import MOST_BYTES, Faults, Unreadable, as_json
from portal.web.api.values import Csv, Model, Sent
from portal.web.shared.context import db, now, portal
from portal.web.shared.downloads import csv_download
from portal.web.shared.guard import Entry, View, allow
from portal.workflow.access import tokens
from portal.workflow.access.counting_requests import count_request

pages = Blueprint("api", __name__, url_prefix="/api/v1")
# Flask's own answers to OPTIONS and to a doubled slash would not be JSON.
EXACTLY: dict[str, Any] = {"provide_automatic_options": False, "merge_slashes": False}


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    scope: Scope
    view: Callable[..., Model | Csv]
    takes: dict[str, type[Sent]]  # by where it is: path, query, header or body
    gives: type[Model] | type[Csv]

    @property
    def status(self) -> int:
        return 201 if self.method == "POST" else 200


OPERATIONS: list[Operation] = []


def _admit(scope: Scope) -> tokens.Bearer:
    kind, _, secret = request.headers.get("Authorization", "").partition(" ")
    bearer = tokens.find_bearer(db(), secret.strip(), now()) if kind.lower() == "bearer" else None
    if bearer is None:
        abort(401)
    # Give the reading connection back, so that nobody holds one while waiting for another.
    db().commit()
    count_request(portal().database, bearer.token_hash, now())
    if scope not in bearer.scopes:
        raise Forbidden(f"This needs a token with the scope “{scope}”.")
    return bearer


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two prices for one point, neither is safe to take."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise Refusal(f"{json.dumps(name[:60])} is given more than once.")
    return found


def _json(body: bytes | HTTPException) -> Any:
    if isinstance(body, HTTPException):
        raise body
    if not request.is_json:
        abort(415)
    try:
        parsed = json.loads(body.decode("utf-8-sig"), object_pairs_hook=_once_each)
        json.dumps(parsed, ensure_ascii=False).encode()  # fails on half of a surrogate pair
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Unreadable(f"The body is not valid JSON: see {where}.") from None
    except (ValueError, RecursionError):
        raise Unreadable("The body cannot be read as JSON in UTF-8.") from None
    return parsed


def _given(place: str, model: type[Sent], body: bytes | HTTPException) -> Any:
    if place == "header":
        names = [field.alias or name for name, field in model.model_fields.items()]
        return {name: request.headers[name] for name in names if name in request.headers}
    if place == "query":
        try:
            return _once_each(list(request.args.items(multi=True)))
        except UnicodeDecodeError:
            raise Unreadable("The address is not valid UTF-8.") from None
    return _json(body) if place == "body" else request.view_args


def _serve(operation: Operation) -> Response:
    request.max_content_length = MOST_BYTES
    body: bytes | HTTPException
    try:
        body = request.get_data()
    except HTTPException as error:
        body = error  # kept until the token has been checked
    # The whole request is in, and nothing has yet waited for the database.
    now()
    bearer = _admit(operation.scope)
    inputs = {}
    for place, model in operation.takes.items():
        try:
            inputs[place] = model.model_validate(_given(place, model, body))
        except ValidationError as invalid:
            if place == "path":
                abort(404)
            raise Faults.of(invalid) from None
    answer = operation.view(bearer.actor, **inputs)
    return csv_download(*answer) if isinstance(answer, Csv) else as_json(answer, operation.status)


def operation(method: str, path: str, scope: Scope) -> Callable[[View], View]:
    """The view takes `actor`, then any of `path`, `query`, `header` and `body`."""

    def register(view: View) -> View:
        hints = get_type_hints(view)
        takes = {name: hint for name, hint in hints.items() if name not in ("actor", "return")}
        described = Operation(method, path, scope, view, takes, hints["return"])
        OPERATIONS.append(described)
        serve = allow(Entry.NO_COOKIE)(lambda **_: _serve(described))
        rule = path.replace("{", "<").replace("}", ">")
        pages.add_url_rule(rule, view.__name__, serve, methods=[method], **EXACTLY)
        return view

    return register
