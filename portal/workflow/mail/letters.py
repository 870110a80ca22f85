"""What a mail says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from portal.languages import reworded


@dataclass(frozen=True)
class Letter:
    """What a mail says. One layout makes its text and another its HTML, so they cannot differ."""

    subject: str
    paragraphs: Sequence[str]
    # Each is a heading, then its lines.
    items: Sequence[Sequence[str]] = ()
    button: str = ""
    path: str = ""
    footnotes: Sequence[str] = ()
    prices: Sequence[str] = ()  # those that it gives, so that a correction can follow them
    link_nonce: str = ""  # signed only on delivery, so that the outbox holds no working link
    receipts: Sequence[str] = ()  # each is signed and attached on delivery
    files: Mapping[str, str] | None = None  # to attach: JSON, by name

    def columns(self) -> dict[str, Any]:
        body = {name: value for name, value in vars(self).items() if value}
        subject = body.pop("subject")
        return {"subject": reworded(" ".join(subject.split()), subject), "letter": body}
