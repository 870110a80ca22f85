"""Random codes that people read out and type."""

import secrets

# No vowels, so no words; and none of the pairs that look alike, such as 0 and O or 5 and S.
_LETTERS = "CDFGHJKMNPRTVWXY"
_DIGITS = "34679"


def random_code(length: int) -> str:
    return "".join(secrets.choice(_LETTERS + _DIGITS) for _ in range(length))


def contributor_code() -> str:
    """Letters and digits in fixed places, so that no spreadsheet takes it for a number."""
    return "".join(secrets.choice(_DIGITS if kind == "9" else _LETTERS) for kind in "AA9AA9")


def receipt_code() -> str:
    return "-".join(random_code(4) for _ in range(3))


def point_key(position: int) -> str:
    return f"{position:04}{random_code(8)}"
