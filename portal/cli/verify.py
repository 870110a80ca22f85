"""`cpcp verify`."""

import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import click
from click.core import ParameterSource

from portal import words
from portal.cli.context import uses_installation
from portal.errors import Refusal
from portal.operations import installation
from portal.operations.bookmarks import read_bookmark, write_bookmark
from portal.operations.chain import Mark
from portal.operations.pack_check import PackReport, verify_pack
from portal.operations.verification import Report, verify_database

_MARK = r"([0-9]{1,9}):([0-9a-f]{64})"


def _mark(text: str) -> Mark:
    found = re.fullmatch(_MARK, text.strip().lower())
    if found is None:
        raise Refusal("--head takes a whole audit mark: a number, a colon and 64 characters.")
    return Mark(int(found[1]), found[2])


def _say(text: str) -> None:
    # A pack is someone else's file, and must not steer the terminal.
    click.echo("".join(c if c.isprintable() else "?" for c in text))


def _fail_on(faults: Sequence[str], conclusion: str) -> None:
    for fault in faults:
        _say(fault)
    if faults:
        raise Refusal(conclusion)


def print_report(report: Report, failure: str = "The records do not agree.") -> None:
    _fail_on(report.faults, failure)
    skipped = report.since.event if report.since else 0
    events = words.count((report.head.number if report.head else 0) - skipped, "audit event")
    part = f" since audit event {skipped}" if skipped else ""
    _say(f"All agree{part}: {events} and {words.count(report.records, 'record')}.")
    _say(f"Prices recalculated: {report.recalculated:,}.")
    if report.not_calculated:
        _say(f"Prices with nothing to recalculate, checked by hash: {report.not_calculated:,}.")
    _say(f"Audit mark: {report.head}")


def _print_pack(report: PackReport, marks: Sequence[Mark]) -> None:
    held = dict(report.marks)
    faults = list(report.faults)
    for mark in marks:
        if mark.number not in held:
            faults.append(
                f"Audit event {mark.number} is not in this pack. Use the mark in the price’s "
                "final workbook, or add --data-dir."
            )
        elif held[mark.number] != mark.hash:
            faults.append(f"Audit event {mark.number} does not match the mark.")
    _fail_on(faults, "The pack does not agree.")
    price = report.publication
    product = report.pack.product
    unit = "%" if product["currency"] == "%" else f"{product['currency']}/{product['unit']}"
    if report.pack.invented:
        _say("This pack is from a demo: its data is invented.")
    day, figure, status = (price.get(name) for name in ("day", "price", "status"))
    _say(f"{product['code']}, {day}: {figure} {unit} ({status})")
    if report.recalculated:
        _say("The pack agrees with its hashes, and its inputs give this price.")
    else:
        basis = str(price.get("basis")).replace("_", " ")
        _say(f"The pack agrees with its hashes. The price ({basis}) cannot be recalculated.")
    _say(f"Audit mark: {max(report.marks)}")


@click.command()
@click.argument("pack", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--head",
    "heads",
    metavar="N:HASH",
    multiple=True,
    help="An audit mark kept from a workbook or a publication mail. Repeats.",
)
@click.option(
    "--since",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Check only what was added since the mark in FILE, and then move that mark on. "
    "If there is no such file yet, check everything and make it.",
)
@uses_installation
def verify(data_dir: Path, pack: Path | None, heads: Sequence[str], since: Path | None) -> None:
    """Check the audit chain and the records, and recalculate every published price.

    With PACK, check that audit pack instead, with no database. With both PACK and --data-dir,
    also check that the pack came from that installation.
    """
    marks = [_mark(head) for head in heads]
    source = click.get_current_context().get_parameter_source("data_dir")
    if pack and since:
        raise Refusal("--since is for an installation. Check the pack by itself.")
    if since and not since.parent.is_dir():
        raise Refusal(f"There is no folder {since.parent} to keep the mark in.")
    if since and re.fullmatch(_MARK, since.name):
        raise Refusal("--since takes the name of a file. Give an audit mark with --head.")
    bookmark = read_bookmark(since) if since else None
    if pack:
        checked = verify_pack(pack)
        if source != ParameterSource.COMMANDLINE:
            _print_pack(checked, marks)
            return
        _print_pack(checked, [])
        marks += checked.marks
    # No secret key is needed, so an auditor can check a copy of the database alone.
    with closing(installation.existing_database(installation.planned_config(data_dir))) as database:
        report = verify_database(database, marks, bookmark)
    if bookmark and report.head is None:
        print_report(
            report,
            f"The records do not agree, so nothing after the mark in {since} was checked. "
            "After a restore, name a new file, and everything will be checked.",
        )
    print_report(report)
    if since and report.reached:
        write_bookmark(since, report.reached)
