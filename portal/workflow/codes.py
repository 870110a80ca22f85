"""Random codes that people read out and type."""

import secrets

# No vowels, so no words; and none of the pairs that look alike, such as 0 and O or 5 and S.
_LETTERS = "CDFGHJKMNPRTVWXY"
_DIGITS = "34679"
_SIGNS = _LETTERS + _DIGITS


def random_code(length: int) -> str:
    # One draw, since each asks the system for its randomness.
    number = secrets.randbelow(len(_SIGNS) ** length)
    signs = []
    for _ in range(length):
        number, place = divmod(number, len(_SIGNS))
        signs.append(_SIGNS[place])
    return "".join(signs)


def contributor_code() -> str:
    """Letters and digits in fixed places, so that no spreadsheet takes it for a number."""
    return "".join(secrets.choice(_DIGITS if kind == "9" else _LETTERS) for kind in "AA9AA9")


def receipt_code() -> str:
    code = random_code(12)
    return f"{code[:4]}-{code[4:8]}-{code[8:]}"


def point_key(position: int) -> str:
    return f"{position:04}{random_code(8)}"
