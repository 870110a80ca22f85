"""Hiding erased names and addresses in records that cannot change."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from exports.redaction import with_text_replaced
from portal.models import Calculation, Fingerprint, Workbook
from portal.workflow.acts import fetch
from portal.workflow.audit import fingerprints

# It starts only at a word's start, or long text with no @ would take quadratic time.
_ADDRESS = re.compile(r"(?<![\w.%+'-])'?(\w[\w.%+'-]*@[\w-]+(?:\.[\w-]+)+)")


class Veil:
    def __init__(self, erased: Iterable[Fingerprint]) -> None:
        self._by_digest: dict[str, list[Fingerprint]] = defaultdict(list)
        lengths = set()
        for each in erased:
            self._by_digest[each.digest].append(each)
            lengths.add(each.words)
        self._lengths = sorted(lengths - {0}, reverse=True)

    @classmethod
    def of(cls, db: Session, only_staff: bool) -> "Veil":
        """For an assessor, `only_staff`: a name that vanished would show who had contributed."""
        erased = select(Fingerprint).order_by(Fingerprint.id)
        return cls(db.scalars(erased.where(Fingerprint.of_staff) if only_staff else erased))

    def __bool__(self) -> bool:
        return bool(self._by_digest)

    def _placeholder(self, digest: str, at: datetime | None) -> str | None:
        for each in self._by_digest.get(digest, ()):
            if at is None or (each.since or at) <= at <= each.erased_at:
                return each.placeholder
        return None

    def hides_source(self, source: str, at: datetime) -> bool:
        return self._placeholder(fingerprints.of_source(source), at) is not None

    def _name_at(
        self, text: str, words: list[re.Match[str]], first: int, at: datetime | None
    ) -> tuple[int, str] | None:
        """Where an erased name that starts with this word ends, and its placeholder."""
        for length in self._lengths:
            if first + length > len(words):
                continue
            end = words[first + length - 1].end()
            said = text[words[first].start() : end]
            # A name of one word counts only with its capital, so Mark does not hide "mark".
            if length == 1 and said.islower():
                continue
            if placeholder := self._placeholder(fingerprints.of_name(said), at):
                return end, placeholder
        return None

    def ever_hides(self, text: str) -> bool:
        return self.hide(text, None) != text

    def hide(self, text: str, at: datetime | None) -> str:
        """`at` is when the text was recorded, or None for any time."""
        if not self:
            return text

        def address(found: re.Match[str]) -> str:
            placeholder = self._placeholder(fingerprints.of_mailbox(found[1]), at)
            return found[0].replace(found[1], placeholder or found[1])

        text = _ADDRESS.sub(address, text)
        words = list(fingerprints.WORD.finditer(text))
        pieces = []
        done = 0
        for first, word in enumerate(words):
            if word.start() >= done and (name := self._name_at(text, words, first, at)):
                pieces += [text[done : word.start()], name[1]]
                done = name[0]
        return "".join([*pieces, text[done:]])


def workbook_to_hand_out(db: Session, workbook: Workbook) -> bytes:
    """As it was stored, unless it names staff who have since been erased."""
    veil = Veil.of(db, only_staff=True)
    if not veil:
        return workbook.content
    at = fetch(db, Calculation, workbook.calculation_id).at
    return with_text_replaced(workbook.content, lambda text: veil.hide(text, at))
