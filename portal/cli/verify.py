"""`cpcp verify` and `cpcp reseal`."""

import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import click
from click.core import ParameterSource

from exports.signatures import Document, PublicKeys
from portal import words
from portal.cli.context import portal_in, uses_installation
from portal.cli.verify_file import check_file, fail_on, is_a_pack, say
from portal.config import Config
from portal.errors import Refusal
from portal.keys import KeyTrouble, public_keys
from portal.operations import installation, register_check, schema, signed_files
from portal.operations.bookmarks import read_bookmark, write_bookmark
from portal.operations.chain import Mark
from portal.operations.verification import Report, verify_database
from portal.workflow.audit.known_keys import vouched_keys

_MARK = r"([0-9]{1,9}):([0-9a-f]{64})"


def _mark(text: str) -> Mark:
    found = re.fullmatch(_MARK, text.strip().lower())
    if found is None:
        raise Refusal("--head takes a whole audit mark: a number, a colon and 64 characters.")
    return Mark(int(found[1]), found[2])


def print_report(report: Report, failure: str = "The records do not agree.") -> None:
    fail_on(report.faults, failure)
    skipped = report.since.event if report.since else 0
    events = words.count((report.head.number if report.head else 0) - skipped, "audit event")
    part = f" since audit event {skipped}" if skipped else ""
    say(f"All agree{part}: {events} and {words.count(report.records, 'record')}.")
    say(f"Prices recalculated: {report.recalculated:,}.")
    if report.not_calculated:
        say(f"Prices with nothing to recalculate, checked by hash: {report.not_calculated:,}.")
    if report.accepted:
        say(f"Edits to the register that `cpcp reseal` accepted: {report.accepted:,}.")
    say(f"Audit mark: {report.head}")


def _own_keys(config: Config) -> PublicKeys:
    """Without those that the database knows to be withdrawn: the folder may be an old copy."""
    try:
        listed = public_keys(config)
    except KeyTrouble:
        raise Refusal(f"{config.keys_folder} has no usable key. Add --public-key.") from None
    with closing(installation.existing_database(config)) as database:
        if not schema.is_current(database):
            return listed
        with database.read() as db:
            return vouched_keys(db, config)


def _heads_in(folders: Sequence[Path], keys: PublicKeys) -> list[Document]:
    found = []
    for folder in folders:
        own = [*signed_files.witnessed_heads(folder, keys)]
        if not own:
            raise Refusal(f"There is no signed head in {folder}.")
        found += own
    return sorted(found, key=lambda head: (head["event"], head["signed_at"]))


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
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
@click.option(
    "--public-key",
    metavar="KEY.pem",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The agency's public key, which must vouch for FILE and for witnessed heads.",
)
@click.option(
    "--witnessed",
    metavar="FOLDER",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A witness's folder of signed heads, which the log must still match. Repeats.",
)
@uses_installation
def verify(
    data_dir: Path,
    file: Path | None,
    heads: Sequence[str],
    since: Path | None,
    public_key: Path | None,
    witnessed: Sequence[Path],
) -> None:
    """Check the audit chain, the records and the register, and recalculate every published price.

    With FILE, check that instead, with no database: an audit pack, a feed's CSV, or a signed
    receipt, price, proof or head. With --data-dir too, check that it came from that installation.
    """
    marks = [_mark(head) for head in heads]
    named = click.get_current_context().get_parameter_source("data_dir")
    alone = file and named != ParameterSource.COMMANDLINE and not witnessed
    if file and since:
        raise Refusal("--since is for an installation. Check the file by itself.")
    if public_key and not (file or witnessed):
        raise Refusal("--public-key needs a file to check, or --witnessed.")
    if since and not since.parent.is_dir():
        raise Refusal(f"There is no folder {since.parent} to keep the mark in.")
    if since and re.fullmatch(_MARK, since.name):
        raise Refusal("--since takes the name of a file. Give an audit mark with --head.")
    bookmark = read_bookmark(since) if since else None
    keys = signed_files.read_keys(public_key) if public_key else None
    if file and alone:
        check_file(file, keys, marks)
        return
    # No secret key is needed, so an auditor can check a copy of the database alone.
    config = installation.planned_config(data_dir)
    if file:
        marks += check_file(file, keys or (None if is_a_pack(file) else _own_keys(config)), [])
    kept = _heads_in(witnessed, keys or _own_keys(config)) if witnessed else []
    with closing(installation.existing_database(config)) as database:
        report = verify_database(database, marks, bookmark, kept)
    if bookmark and report.head is None:
        print_report(
            report,
            f"The records do not agree, so nothing after the mark in {since} was checked. "
            "After a restore, name a new file, and everything will be checked.",
        )
    print_report(report)
    if kept:
        latest = f"audit event {kept[-1]['event']}, signed at {kept[-1]['signed_at']}"
        say(f"Witnessed heads that match: {len(kept):,}. The latest is of {latest}.")
    if since and report.reached:
        write_bookmark(since, report.reached)


@click.command()
@click.option("--reason", required=True, help="What was found, and why it may stand.")
@uses_installation
def reseal(data_dir: Path, reason: str) -> None:
    """Accept the edits to the register that `cpcp verify` names, once you have looked into them.

    The audit log records this, and `cpcp verify` mentions it from then on.
    """
    with portal_in(data_dir).act() as act:
        accepted = register_check.accept(act, reason)
    for difference in accepted:
        say(str(difference))
    click.echo("Accepted." if accepted else "The register agrees already.", err=True)
