"""The OpenAPI description, made from the operations' models.

Not by an extension: APIFlask and flask-openapi3 replace the application's class, and Spectree
reads a body that is not JSON as an empty object.
"""

from functools import cache
from inspect import getdoc

from flask import Response, jsonify
from pydantic.json_schema import models_json_schema

from portal.models.base import Json
from portal.web.api.operations import EXACTLY, OPERATIONS, Operation, pages
from portal.web.api.problems import KINDS, Error
from portal.web.api.values import Csv, Model, Sent
from portal.web.shared.guard import Entry, allow

_SCHEMAS = "#/components/schemas/"
_RETRY = {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}


def _content(model: type[Model] | type[Csv]) -> Json:
    if model is Csv:
        return {"text/csv": {"schema": {"type": "string"}}}
    return {"application/json": {"schema": {"$ref": _SCHEMAS + model.__name__}}}


def _parameters(place: str, model: type[Sent]) -> list[Json]:
    whole = model.model_json_schema()
    found = []
    for name, schema in whole["properties"].items():
        about = schema.pop("description", "")
        if schema.get("default", "") is None:
            schema = schema["anyOf"][0]  # an address has no way to say null
        required = name in whole.get("required", ())
        found.append(
            {"name": name, "in": place, "required": required, "description": about}
            | {"schema": schema}
        )
    return found


def _described(operation: Operation) -> Json:
    summary, _, more = (getdoc(operation.view) or "").partition("\n\n")
    body = operation.takes.get("body")
    errors = [400, 401, 403, 404, 422, 429, 500, 503, *([409, 412, 413, 415] if body else [])]
    described = {
        "operationId": operation.view.__name__,
        "summary": summary,
        "description": f"{more} Needs the scope `{operation.scope}`.".strip(),
        "security": [{"token": [operation.scope.value]}],
        "parameters": [
            parameter
            for place, model in operation.takes.items()
            if place != "body"
            for parameter in _parameters(place, model)
        ],
        "responses": {
            str(operation.status): {"description": summary, "content": _content(operation.gives)},
            **{
                str(status): {"description": KINDS[status][1], "content": _content(Error)}
                | ({"headers": {"Retry-After": _RETRY}} if status == 429 else {})
                for status in errors
            },
        },
    }
    if body:
        described["requestBody"] = {"required": True, "content": _content(body)}
    return described


@cache
def document() -> Json:
    _, schemas = models_json_schema(
        [
            (Error, "serialization"),
            *(
                (each.gives, "serialization")
                for each in OPERATIONS
                if issubclass(each.gives, Model)
            ),
            *((each.takes["body"], "validation") for each in OPERATIONS if "body" in each.takes),
        ],
        ref_template=_SCHEMAS + "{model}",
    )
    paths: Json = {}
    for each in OPERATIONS:
        methods = paths.setdefault(f"{pages.url_prefix}{each.path}", {})
        methods[each.method.lower()] = _described(each)
    token = {"type": "http", "scheme": "bearer", "description": "Made at /account/tokens."}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "CPCP",
            "version": "1",
            "description": "Submit figures and read published prices. Decimals are strings.",
        },
        "paths": paths,
        "components": {"schemas": schemas["$defs"], "securitySchemes": {"token": token}},
    }


@pages.get("/openapi.json", **EXACTLY)
@allow(Entry.NO_COOKIE)
def openapi() -> Response:
    return jsonify(document())
