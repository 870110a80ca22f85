"""How far a verification got, kept in a file so that the next one can go on from there."""

from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from portal.errors import Refusal
from portal.operations.files import whole_file

_MOST_BYTES = 10**7


class Bookmark(BaseModel, strict=True, frozen=True):
    event: int = Field(ge=1, lt=2**31)
    hash: str = Field(pattern="^[0-9a-f]{64}$")
    records: dict[str, int]  # how many each sealed table held
    described: dict[str, int]  # by product, the last event that gave its code and units


def read_bookmark(path: Path) -> Bookmark | None:
    """None if there is no such file yet."""
    if not path.exists():
        return None
    try:
        with path.open("rb") as file:
            return Bookmark.model_validate_json(file.read(_MOST_BYTES))
    except ValidationError:
        raise Refusal(
            f"{path} is not a mark that `cpcp verify --since` wrote. It was left as it is. "
            "Name a new file, and everything will be checked."
        ) from None


def write_bookmark(path: Path, bookmark: Bookmark) -> None:
    try:
        with whole_file(path, replace=True) as draft:
            draft.write_text(bookmark.model_dump_json(indent=1) + "\n", "utf-8")
    except OSError as error:
        raise Refusal(
            f"The mark could not be saved in {path}: {error.strerror or error}."
        ) from None
