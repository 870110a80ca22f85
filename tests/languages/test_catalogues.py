"""Each shipped catalogue is whole, and the check that says so notices each kind of fault."""

import pytest

from portal.languages.catalogues import FOLDER, read
from portal.languages.updating import faults, marked, update

HOW = "Run `python -m portal.languages.updating`, and see docs/languages.md."
SOURCE = """
from portal.languages import _, ngettext
_("Dear %(name)s,", name=name)
ngettext("%(num)s row", "%(num)s rows", count)
"""
TEMPLATE = """{{ _('Or <a href="%(url)s">sign in</a>.', url=url) }}"""
WHOLE = """
msgid "Dear %(name)s,"
msgstr "Guten Tag %(name)s,"

msgid "%(num)s row"
msgid_plural "%(num)s rows"
msgstr[0] "%(num)s Zeile"
msgstr[1] "%(num)s Zeilen"

msgid "Or <a href=\\"%(url)s\\">sign in</a>."
msgstr "Oder <a href=\\"%(url)s\\">anmelden</a>."
"""


def test_every_shipped_catalogue_is_whole_and_says_who_translated_it():
    wanted, paths = marked(), sorted(FOLDER.glob("*.po"))
    assert [path.stem for path in paths] == ["de", "es", "it", "tr", "zh"]
    assert len(wanted) > 1500
    for path in paths:
        translations = read(path)
        assert faults(translations, wanted) == [], f"{path.name}: {HOW}"
        assert "Model-translated, and not reviewed by a native" in translations.header_comment


@pytest.fixture
def wanted(tmp_path):
    (tmp_path / "letter.py").write_text(SOURCE)
    (tmp_path / "page.html").write_text(TEMPLATE)
    return marked(tmp_path)


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ('msgid "Dear %(name)s,"\nmsgstr "Guten Tag %(name)s,"', "", "is missing"),
        ('msgid "Dear', 'msgid "Gone"\nmsgstr "Weg"\n\nmsgid "Dear', "'Gone' is obsolete"),
        ('msgid "Dear', '#~ msgid "Gone"\n#~ msgstr "Weg"\n\nmsgid "Dear', "'Gone' is obsolete"),
        ('msgid "Dear', '#, fuzzy\nmsgid "Dear', "is fuzzy"),
        ("Guten Tag %(name)s,", "", "is empty"),
        ("%(num)s Zeilen", "", "is empty"),
        ("Tag %(name)s", "Tag %(Name)s", "has other placeholders"),
        ("Tag %(name)s", "Tag %(name)", "has other placeholders"),
        ("%(num)s Zeilen", "Zeilen", "has other placeholders"),
        ("Guten Tag", "100 % Tag", "has a stray %"),
        ("Guten Tag", "Guten {Tag", "has a stray %"),
        ("anmelden</a>", "anmelden", "has other markup"),
        ("Oder <a", "<b>Oder</b> <a", "has other markup"),
    ],
)
def test_a_missing_obsolete_or_broken_string_is_a_fault(tmp_path, wanted, right, wrong, fault):
    path = tmp_path / "de.po"
    path.write_text(WHOLE)
    assert faults(read(path), wanted) == []
    path.write_text(WHOLE.replace(right, wrong))
    (found,) = faults(read(path), wanted)
    assert fault in found


def test_updating_keeps_translations_adds_what_is_new_and_drops_what_is_gone(tmp_path, wanted):
    path = tmp_path / "de.po"
    path.write_text(WHOLE.replace("Dear %(name)s,", "Hello %(name)s,"))
    assert faults(update(path, wanted), wanted) == ["'Dear %(name)s,' is empty"]
    assert "%(num)s Zeilen" in path.read_text()
    assert "Hello" not in path.read_text()


def test_updating_starts_a_new_language_with_its_own_plural_forms(tmp_path, wanted):
    update(tmp_path / "pl.po", wanted)
    assert 'msgstr[2] ""' in (tmp_path / "pl.po").read_text()
