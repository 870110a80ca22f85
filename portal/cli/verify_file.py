"""What `cpcp verify` says of a file that someone was given."""

from collections.abc import Sequence
from pathlib import Path

import click

from exports import pack
from exports.signatures import Document, PublicKeys
from exports.statements import Statement
from portal.errors import Refusal
from portal.methodology.price_units import price_unit
from portal.operations import signed_files
from portal.operations.chain import Mark
from portal.operations.pack_check import PackReport, verify_pack


def say(text: str) -> None:
    # A pack is someone else's file, and must not steer the terminal.
    click.echo("".join(c if c.isprintable() else "?" for c in text))


def fail_on(faults: Sequence[str], conclusion: str) -> None:
    for fault in faults:
        say(fault)
    if faults:
        raise Refusal(conclusion)


def _unit(said: Document) -> str:
    return price_unit(said["currency"], said["unit"])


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
    fail_on(faults, "The pack does not agree.")
    price = report.publication
    product = report.pack.product
    if report.pack.invented:
        say("This pack is from a demo: its data is invented.")
    day, figure, status = (price.get(name) for name in ("day", "price", "status"))
    say(f"{product['code']}, {day}: {figure} {_unit(product)} ({status})")
    agrees = (
        "An erased name is hidden in the pack"
        if report.pack.redacted
        else "The pack agrees with its hashes"
    )
    if report.recalculated:
        say(f"{agrees}, and its inputs give this price.")
    else:
        basis = str(price.get("basis")).replace("_", " ")
        say(f"{agrees}. The price ({basis}) cannot be recalculated.")
    say(f"Audit mark: {max(report.marks)}")


def _print_receipt(receipt: Document) -> None:
    period = f"{receipt['period_start']} to {receipt['period_end']}"
    say(f"Receipt {receipt['code']}: {receipt['company']}, {receipt['product']}, {period}")
    say(f"Arrived at {receipt['arrived_at']} ({receipt['channel']}): {receipt['answer']}")
    for point in receipt["points"]:
        volume = f", volume {point['volume']}" if "volume" in point else ""
        say(f"  {point['type']}: {point['price']} {_unit(receipt)}{volume}")


def _print_statement(document: Document) -> None:
    if document.get("receipt", {}).get("practice"):
        say("This receipt is from a practice: it counts towards no price.")
    elif document["invented"]:
        say("This file is from a demo: its data is invented.")
    if receipt := document.get("receipt"):
        _print_receipt(receipt)
    if price := document.get("price"):
        figure = f"{price['price']} {_unit(price)}"
        say(f"{price['product']}, {price['day']}: {figure} ({price['status']})")
        if document.get("stands") is False:
            say("A later version had replaced this one when it was signed.")
        if price["inputs_root"]:
            say(f"Root of its inputs: {price['inputs_root']}")
    if document["format"] == Statement.PROOF:
        say("The receipt’s points are among the inputs sealed with this price.")
    if document["format"] == Statement.HEAD:
        say(f"Audit mark: {signed_files.mark_in(document)}")
    say(f"Signed for {document['agency']} ({document['site']}) at {document['signed_at']}.")


def is_a_pack(path: Path) -> bool:
    return path.suffix.lower() != ".csv" and signed_files.read_file(path)["format"] == pack.FORMAT


def check_file(path: Path, keys: PublicKeys | None, marks: Sequence[Mark]) -> list[Mark]:
    """Returns the audit marks that it holds. Only a pack can be checked with no keys."""
    if marks and not is_a_pack(path):
        raise Refusal("--head is for an audit pack or an installation.")
    if keys is None:
        if not is_a_pack(path):
            raise Refusal(
                "Give the agency’s key with --public-key. It is at /.well-known/cpcp-key.pem on "
                "the portal."
            )
        report = verify_pack(path, signed_files.read_file(path))
        _print_pack(report, marks)
        click.echo("No signature was checked. To see who made it, add --public-key.", err=True)
        return report.marks
    held = []
    if path.suffix.lower() == ".csv":
        signer = signed_files.signer_of_csv(path, keys)
    else:
        document = signed_files.read_file(path)
        signer = signed_files.signer_of(path, document, keys)
        if document["format"] == pack.FORMAT:
            report = verify_pack(path, document, vouched=True)
            _print_pack(report, marks)
            held = report.marks
        else:
            if document["format"] == Statement.PROOF:
                signed_files.require_proved(document)
            if document["format"] == Statement.HEAD:
                held = [signed_files.mark_in(document)]
            _print_statement(document)
    say(f"The key {signer} vouches for all of this file.")
    return held
