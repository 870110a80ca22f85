"""The manual's links lead somewhere, and its commands and flags exist."""

import re
from pathlib import Path

import click
import pytest

from app import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@each_page
def test_every_command_and_flag_that_is_shown_exists(page):
    shown = re.findall(r"(?:^|`)cpcp ([a-z][\w-]*)([^`\n|]*)", text(page), re.MULTILINE)
    for name, rest in shown:
        command = main.get_command(click.Context(main), name)
        assert command, name
        known = {flag for option in command.params for flag in option.opts} | {"--help"}
        assert set(re.findall(r" (--[\w-]+)", rest)) <= known, name + rest


def test_the_readme_lists_every_page_and_the_manual_every_command():
    pages = [page.name for page in PAGES if page.parent != ROOT]
    assert [name for name in pages if f"(docs/{name})" not in text(ROOT / "README.md")] == []
    manual = "".join(map(text, PAGES))
    assert [name for name in COMMANDS if f"cpcp {name}" not in manual] == []
