"""Reading a pasted list of people: from a mail's To line, a spreadsheet, or one to a line."""

import re
from typing import NamedTuple

_ADDRESS = re.compile(r"""[^\s<>(),;"]*@[^\s<>(),;"]*""")
_AROUND = ' \t<>()"“”,;:'
_HEADING = re.compile(r"\be-?mail\b|\baddress\b", re.IGNORECASE)
_SHORTEST_GUESS = 3


class Listed(NamedTuple):
    name: str
    email: str  # as it was pasted, and empty if the line had none
    company: str = ""


def _address(found: str) -> str:
    return found.removeprefix("mailto:").strip("'.")


def _listed(name: str, email: str, company: str = "") -> Listed:
    name = name.strip(_AROUND + "'")
    # A mail program gives the address in place of a name that it lacks.
    if not name or name.lower() == email.lower():
        mailbox = re.split("[@+]", email)[0]
        name = re.sub(r"[._\d]+", " ", mailbox).strip().title()
        if len(name) < _SHORTEST_GUESS and any(map(str.isdigit, mailbox)):
            name = mailbox  # s0 and s1 would both be S
    return Listed(name, email, company.strip(_AROUND))


def _from_cells(cells: list[str]) -> Listed:
    """The name comes first and the company second, wherever the address stands among them."""
    place = next(n for n, cell in enumerate(cells) if "@" in cell)
    before, address, _ = re.split(f"({_ADDRESS.pattern})", cells[place], maxsplit=1)
    others = [cell for n, cell in enumerate(cells) if n != place]
    if before.strip(_AROUND) not in ("", "mailto"):
        others.insert(0, before)
    name, company, *_ = *others, "", ""
    return _listed(name, _address(address), company)


def _from_line(line: str) -> list[Listed]:
    found = list(_ADDRESS.finditer(line))
    if len(found) == 1 and ("\t" in line or "<" not in line):
        separator = next((each for each in "\t;," if each in line), "\t")
        cells = re.findall(f'(?:^|{separator}) *("[^"]*"|[^{separator}]*)', line)
        if any("@" in cell for cell in cells):
            return [_from_cells(cells)]
    people: list[Listed] = []
    start = 0
    for match in found:
        address = _address(match[0])
        if not people or people[-1].email.lower() != address.lower():
            people.append(_listed(line[start : match.start()], address))
        start = match.end()
    return people


def read_people(text: str) -> list[Listed]:
    """Each address once for each company. A line with none is kept, so nobody goes unnoticed."""
    lines = [line for line in text.splitlines() if line.strip(_AROUND)]
    if lines and "@" not in lines[0] and _HEADING.search(lines[0]):
        del lines[0]
    people: dict[tuple[str, str], Listed] = {}
    for line in lines:
        for person in _from_line(line) or [Listed(" ".join(line.split()), "")]:
            company = " ".join(person.company.casefold().split())
            people.setdefault((person.email.lower() or person.name, company), person)
    with_company = {who for who, company in people if company}
    return [
        person for (who, company), person in people.items() if company or who not in with_company
    ]
