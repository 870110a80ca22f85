"""Reading files that someone was given, and checking them against public keys."""

from collections.abc import Iterator
from pathlib import Path

from exports import pack, signatures, statements
from exports.inputs_tree import root_from
from exports.signatures import Document, PublicKeys
from exports.statements import Statement
from portal.errors import Refusal
from portal.operations.chain import Mark
from portal.operations.recalculation import GARBLED

_LARGEST = 256 * 2**20
_SIGNATURE_BYTES = 64
_VERSIONS = {pack.FORMAT: pack.VERSION} | dict.fromkeys(map(str, Statement), statements.VERSION)


def _content(path: Path) -> bytes:
    if path.stat().st_size > _LARGEST:
        raise ValueError("it is far too large")
    return path.read_bytes()


def read_keys(path: Path) -> PublicKeys:
    try:
        return signatures.read_public_keys(_content(path))
    except ValueError as error:
        raise Refusal(f"{path} cannot be used as a public key: {error}.") from None


def read_file(path: Path) -> Document:
    try:
        document = signatures.read_document(_content(path))
        if str(document.get("format")) not in _VERSIONS:
            raise ValueError("it is some other JSON")
        if document.get("version") != _VERSIONS[document["format"]]:
            raise ValueError("it was made by a newer CPCP")
    except ValueError as error:
        raise Refusal(f"{path} cannot be read as an audit pack or signed file: {error}.") from None
    return document


def signer_of(path: Path, document: Document, keys: PublicKeys) -> str:
    try:
        return signatures.check(document, keys)
    except ValueError as error:
        raise Refusal(f"The key does not vouch for {path}: {error}.") from None


def signer_of_csv(path: Path, keys: PublicKeys) -> str:
    beside = path.with_name(f"{path.name}.sig")
    try:
        content = _content(path)
        if not beside.is_file():
            raise ValueError(f"there is no {beside.name} beside it")
        signature = _content(beside)
        if len(signature) != _SIGNATURE_BYTES:
            raise ValueError(f"{beside.name} is not a whole signature")
        for name, key in keys.items():
            if signatures.vouches(key, signature, content):
                return name
        raise ValueError("it was altered, or another key signed it")
    except ValueError as error:
        raise Refusal(f"The key does not vouch for {path}: {error}.") from None


def require_proved(proof: Document) -> None:
    try:
        receipt, price = proof["receipt"], proof["price"]
        roots = {root_from(*pair) for pair in zip(receipt["points"], proof["paths"], strict=True)}
        proved = roots == {price["inputs_root"]} and receipt["product"] == price["product"]
    except GARBLED:
        proved = False
    if not proved:
        raise Refusal("The proof does not lead from the receipt’s points to the price’s inputs.")


def mark_in(head: Document) -> Mark:
    return Mark(head["event"], head["hash"])


def witnessed_heads(folder: Path, keys: PublicKeys) -> Iterator[Document]:
    """From the folder and those in it. It may hold other files, as a feed's does."""
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.suffix.lower() != ".json" or path.name.startswith("."):
            continue
        try:
            document = read_file(path)
        except Refusal:
            if "head" in path.name.lower() or Statement.HEAD.encode() in path.read_bytes():
                raise
            continue
        if document["format"] == Statement.HEAD:
            signer_of(path, document, keys)
            yield document
