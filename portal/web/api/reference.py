"""The OpenAPI description as a page that a person can read."""

from typing import NamedTuple

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from portal.models.base import Json
from portal.web.api.description import document
from portal.web.api.problems import KINDS
from portal.web.shared.context import portal
from portal.web.shared.guard import Entry, allow

# Apart from the API's own, all of whose answers are for programs.
pages = Blueprint("reference", __name__, template_folder="templates")


class Field(NamedTuple):
    name: str
    schema: Json
    required: bool
    about: str


def _fields(schema: Json) -> list[Field]:
    return [
        Field(name, own, name in schema.get("required", ()), own.get("description", ""))
        for name, own in schema.get("properties", {}).items()
    ]


def _example(base_url: str, method: str, path: str, operation: Json) -> str:
    """With what is needed, and nothing else."""
    needed = [each for each in operation["parameters"] if each["required"]]
    values = {
        each["name"]: each["schema"].get("examples", [each["name"].upper()])[0] for each in needed
    }
    query = "&".join(
        f"{each['name']}={values[each['name']]}" for each in needed if each["in"] == "query"
    )
    headers = ["Authorization: Bearer $TOKEN"]
    headers += [f"{each['name']}: $(uuidgen)" for each in needed if each["in"] == "header"]
    words = ["curl", *(f'-H "{header}"' for header in headers)]
    if method == "post":
        words.append("--json @body.json")
    return " ".join([*words, f'"{base_url}{path.format_map(values)}{query and "?"}{query}"'])


@pages.get("/api-reference")
@allow(Entry.PUBLIC)
def page() -> ResponseReturnValue:
    described, base_url = document(), portal().config.base_url
    return render_template(
        "api/reference.html",
        title="The API",
        operations=[
            operation
            | {
                "method": method.upper(),
                "path": path,
                "example": _example(base_url, method, path, operation),
            }
            for path, methods in described["paths"].items()
            for method, operation in methods.items()
        ],
        schemas={
            name: (own, _fields(own)) for name, own in described["components"]["schemas"].items()
        },
        errors=sorted(KINDS.items()),
    )
