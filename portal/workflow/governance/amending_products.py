"""Changing a product's code, name, specification, currency or unit."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

from portal import words
from portal.errors import Refusal
from portal.languages import NP_, pgettext
from portal.models import Edition, Product, Topic
from portal.models.editions import earlier_units
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.governance import posting_notices
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.register import editions
from portal.workflow.register.periods import DAY
from portal.workflow.register.registering_products import checked_edition, free_code

_FURTHEST = timedelta(days=366)


def _record(act: Act, product: Product, **more: Any) -> None:
    """`cpcp verify` holds the product's row to the last of these events."""
    act.record(
        "product.amended",
        product_id=product.id,
        code=product.code,
        earlier_units=earlier_units(product.earlier_editions or [], product.currency, product.unit),
        **asdict(product.latest_edition),
        **more,
    )


def _adopt(product: Product, edition: Edition) -> None:
    for name, value in asdict(edition).items():
        setattr(product, name, value)


def _differences(old: Edition, new: Edition) -> list[str]:
    lines = []
    if new.name != old.name:
        lines.append(pgettext("notice", "%(old)s is called %(new)s.", old=old.name, new=new.name))
    if new.price_unit != old.price_unit:
        lines.append(
            pgettext(
                "notice",
                "Prices are in %(unit)s, in place of %(other_unit)s.",
                unit=new.price_unit,
                other_unit=old.price_unit,
            )
        )
    if new.volume_unit != old.volume_unit:
        lines.append(
            pgettext("notice", "Volumes are in %(volume_unit)s.", volume_unit=new.volume_unit)
        )
    if new.specification != old.specification:
        lines += [
            pgettext(
                "notice", "The specification is: %(specification)s", specification=new.specification
            ),
            pgettext("notice", "It was: %(specification)s", specification=old.specification),
        ]
    return lines


def _announce(act: Act, product: Product, title: str, lines: list[str]) -> None:
    posting_notices.post_together(act, Topic.SPECIFICATION, title, {product.id: "\n".join(lines)})


def _mend(act: Act, product: Product, new: Edition) -> None:
    old = product.latest_edition
    if new == old and not product.earlier_editions:
        raise Refusal("Nothing was changed.")
    product.earlier_editions = None
    _adopt(product, new)
    _record(act, product)
    if readers.has_outside_readers(act.db, product.id, act.now):
        _announce(
            act, product, NP_("notice", "%(product)s is described anew"), _differences(old, new)
        )


def _change_from(act: Act, product: Product, new: Edition, start: date, reason: str) -> None:
    """It replaces any change that was to start later, which is how one is called off."""
    old = product.edition_for(start - DAY)
    was_to_be = product.latest_edition
    earlier = [each for each in product.earlier_editions or [] if each["until"] < start.isoformat()]
    if new != old:
        earlier.append(asdict(old) | {"until": start.isoformat()})
    if new == was_to_be and earlier == (product.earlier_editions or []):
        raise Refusal("Nothing was changed.")
    product.earlier_editions = earlier or None
    _adopt(product, new)
    _record(act, product, starts_on=start, reason=reason)
    title = NP_("notice", "%(product)s is changing")
    if new == old:
        title = NP_("notice", "A change to %(product)s is called off")
        lines = [
            NP_("notice", "The change that was announced will not be made. It would have been:")
        ]
        lines += _differences(old, was_to_be)
    else:
        lines = [
            pgettext("notice", "From the period that starts on %(day)s:", day=words.day(start)),
            *_differences(old, new),
        ]
        lines.append(NP_("notice", "Earlier prices stay as they were published."))
    _announce(act, product, title, [*lines, reason])


def change_edition(
    act: Act, product_id: int, edition: Edition, starts_on: date | None, reason: str
) -> None:
    """Until the product has data, this mends it. Afterwards it starts with a period."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    new = checked_edition(act, edition, product.latest_edition)
    if not editions.has_data(act.db, product):
        _mend(act, product, new)
        return
    earliest = editions.earliest_change(act.db, product, act.now)
    if starts_on is None or starts_on < earliest:
        raise Refusal(
            f"It can start on {words.day(earliest)} at the earliest. A period that has opened or "
            "holds figures keeps its terms.",
            "starts_on",
        )
    if starts_on > earliest + _FURTHEST:
        raise Refusal("Check the year: a change can start up to a year ahead.", "starts_on")
    start = editions.first_period_from(act.db, product, starts_on, act.now)
    _change_from(act, product, new, start, publishable(act, reason, "reason"))


def _is_read_by_a_rule(act: Act, code: str) -> bool:
    versions = (version for own in derivations(act.db).values() for version in own)
    return any(version.rule.reads(code) for version in versions)


def change_code(act: Act, product_id: int, code: str) -> None:
    """A code that anyone may have used goes on working, and is never given to another product."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    old = product.code
    code = free_code(act, code, product)
    if code == old:
        raise Refusal("That is its code already.", "code")
    if _is_read_by_a_rule(act, code) and code not in product.codes:
        raise Refusal(f"A derived price would start to use it under the code {code}.", "code")
    is_known = readers.has_outside_readers(act.db, product.id, act.now)
    kept = [earlier for earlier in product.earlier_codes or [] if earlier != code]
    if is_known or editions.has_data(act.db, product) or _is_read_by_a_rule(act, old):
        kept.append(old)
    product.earlier_codes = kept or None
    product.code = code
    _record(act, product, was=old)
    if is_known:
        lines = [
            pgettext(
                "notice",
                "Its code is now %(code)s, which files, feeds and the API give from now on.",
                code=code,
            ),
            pgettext("notice", "Requests and formulas that use %(code)s go on working.", code=old),
        ]
        _announce(act, product, NP_("notice", "%(product)s has a new code"), lines)
