"""Finding the marked text in the source, and bringing a catalogue into step with it.

python -m portal.languages.updating            the shipped catalogues
python -m portal.languages.updating FILE.po    an operator's own, which is made if it is new
"""

import ast
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import write_po
from jinja2 import Environment
from jinja2.ext import extract_from_ast

from portal.languages.catalogues import FOLDER, SHIPPED, faults_in, read

# For each function: whether a context comes first, and how many forms follow.
_MARKERS = {
    "_": (0, 1),
    "N_": (0, 1),
    "lazy_gettext": (0, 1),
    "ngettext": (0, 2),
    "NP_": (1, 1),
    "pgettext": (1, 1),
    "npgettext": (1, 2),
}
Call = tuple[str, Sequence[object]]


def _in_python(source: str) -> Iterator[Call]:
    if "portal.languages" not in source:
        return
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if isinstance(call.func, ast.Name) and call.func.id in _MARKERS:
            given = [each.value if isinstance(each, ast.Constant) else None for each in call.args]
            yield call.func.id, given


def _in_template(source: str) -> Iterator[Call]:
    if "_(" in source or "gettext(" in source:
        for _line, name, given in extract_from_ast(Environment().parse(source), tuple(_MARKERS)):
            yield name, given if isinstance(given, tuple) else [given]


def marked(root: Path = FOLDER.parent) -> Catalog:
    found = Catalog()
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.html")]):
        calls_in = _in_python if path.suffix == ".py" else _in_template
        for name, given in calls_in(path.read_text(encoding="utf-8")):
            contexts, forms = _MARKERS[name]
            texts = [each for each in given[: contexts + forms] if isinstance(each, str)]
            if len(texts) == contexts + forms:
                found.add(
                    texts[-1] if forms == 1 else tuple(texts[-2:]),
                    context=texts[0] if contexts else None,
                    locations=[(path.relative_to(root).as_posix(), 0)],
                )
    return found


def faults(translations: Catalog, wanted: Catalog) -> list[str]:
    """All that keeps a catalogue from being whole."""
    have = {(each.context, each.id): each for each in translations if each.id}
    need = {(each.context, each.id) for each in wanted if each.id}
    found = [f"{text!r} is missing" for _context, text in need - have.keys()]
    found += [f"{text!r} is obsolete" for _context, text in have.keys() - need]
    found += [f"{each.id!r} is obsolete" for each in translations.obsolete.values()]
    found += [f"{each.id!r} {fault}" for each in have.values() for fault in faults_in(each)]
    return sorted(set(found))


def update(path: Path, wanted: Catalog) -> Catalog:
    translations = read(path) if path.exists() else Catalog(path.stem, project="CPCP", fuzzy=False)
    translations.update(wanted, no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as file:
        write_po(file, translations, width=100, ignore_obsolete=True, include_lineno=False)
    return read(path)


def main(names: Sequence[str]) -> None:
    wanted = marked()
    for path in [*map(Path, names)] or [FOLDER / f"{code}.po" for code in SHIPPED]:
        left = faults(update(path, wanted), wanted)
        print(f"{path}: {len(left)} to translate or mend", *left[:10], sep="\n  ")


if __name__ == "__main__":
    main(sys.argv[1:])
