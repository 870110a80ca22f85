"""Keeping contributors' names out of text that assessors will read."""

import re
import unicodedata
from collections.abc import Sequence

from sqlalchemy import select, union

from portal import words
from portal.errors import Refusal
from portal.models import Contributor, Group, Product, Role, User
from portal.workflow.acts import Act
from portal.workflow.standing import sources

# Words of a company's name that point at nobody in particular.
_COMMON = (
    "the and inc llc ltd plc gmbh corp corporation company limited group holdings holding "
    "international global industries industrial trading traders trade supply supplies services "
    "service center centre products works mills mill steel steels metal metals iron energy oil gas "
    "coal mining resources materials commodities manufacturing fabrication distribution partners "
    "bank capital north south east west american united national general new first great sons "
    "brothers stahl coil coils sheet plate tube tubing pipe wire market price prices index best "
    "high low value standard prime direct quality for with from"
)
# Chinese, Japanese and Thai put no spaces around a name, so each character counts as a word.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(f"[{_UNSPACED}]|[^\\W_{_UNSPACED}]+")
# Letters whose marks Unicode does not separate from them.
_PLAIN = str.maketrans("øØłŁđĐı", "oOlLdDi")


def _as_written(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text).translate(_PLAIN)
    return _WORD.findall("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")))


def _words(text: str) -> list[str]:
    return [word.casefold() for word in _as_written(text)]


def _mentions(text: list[str], name: str, harmless: set[str]) -> bool:
    parts = _words(name)
    if parts and (f" {' '.join(parts)} " in f" {' '.join(text)} " or "".join(parts) in text):
        return True
    telling = {part for part in parts if len(part) >= 3} - harmless
    return any(word in telling or word.removesuffix("s") in telling for word in text)


def _company_names(act: Act) -> Sequence[str]:
    return act.db.scalars(union(select(Contributor.name), select(Group.name))).all()


def refuse_whole_names(act: Act, text: str, field: str) -> str:
    """For a product's or schedule's text, whose places may well be part of a company's name."""
    said = _words(text)
    for name in _company_names(act):
        if _mentions(said, name, harmless=set(_words(name))):
            raise Refusal(f"This names {name}, and assessors will read it.", field)
    return text


def refuse_sources(act: Act, text: str, field: str) -> None:
    """Assessors know these names already, so a refusal tells them nothing."""
    if listed := sources.ever_listed(act.db) if text else ():
        said = _words(text)
        harmless = set(_words(" ".join([_COMMON, *act.db.scalars(select(Product.name))])))
        for company in listed:
            if _mentions(said, company.name, harmless):
                raise Refusal(f"This will be published, so do not name {company.name}.", field)


def nameless(act: Act, text: str | None, field: str, *, required: bool = True) -> str:
    """Clean `text`, and refuse it if its author knows the contributors and it names one.

    An assessor's own text is not checked: a refusal would tell them who contributes.
    """
    text = words.clean(text, field, required=required)
    if not text or (act.actor and act.actor.role == Role.ASSESSOR):
        return text
    said = _words(text)
    harmless = set(_words(" ".join([_COMMON, *act.db.scalars(select(Product.name))])))
    found = [name for name in _company_names(act) if _mentions(said, name, harmless)]
    # One who has left to be a subscriber still points at their company.
    provider = (User.role == Role.PROVIDER) | ((User.role == Role.SUBSCRIBER) & User.knew_names)
    people = select(User.name, User.email).where(provider, User.erased_at.is_(None))
    capitals = {word.casefold() for word in _as_written(text) if not word.islower()}
    for name, email in act.db.execute(people):
        # A surname alone counts only with its capital, so Ms Long does not forbid "long".
        lower_case = {word for word in _words(name) if not {word, f"{word}s"} & capitals}
        domain = email.rpartition("@")[2]
        if _mentions(said, name, harmless | lower_case) or domain in text.casefold():
            found.append(name)
    if found:
        raise Refusal(
            f"This seems to name {found[0]}, and assessors will read it. "
            "Write “the contributor” instead.",
            field,
        )
    return text
