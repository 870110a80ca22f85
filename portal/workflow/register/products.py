"""Products' codes, and the dated versions of their methodologies."""

import re
from datetime import date, datetime, timedelta

from sqlalchemy import ColumnElement, Text, false, func, select, type_coerce
from sqlalchemy.orm import Session

from portal.errors import NotFound, Refusal
from portal.models import (
    MethodologyVersion,
    Product,
    Window,
)


def valid_code(code: str) -> str:
    """Codes are the names in formulas, which is why they have no hyphen."""
    if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,29}", code := code.strip().upper()):
        raise Refusal(
            "A code starts with a letter, and has up to 30 letters, digits and underscores.", "code"
        )
    return code


def has_code(code: str) -> ColumnElement[bool]:
    """Now or earlier. SQLite's LIKE ignores case, so only capitals are tried."""
    if code != code.upper() or not re.fullmatch(r"\w+", code):
        return false()
    was = type_coerce(Product.earlier_codes, Text).contains(f'"{code}"', autoescape=True)
    return (Product.code == code) | was


def versions_of(db: Session, product_id: int) -> list[MethodologyVersion]:
    """Latest first."""
    own = select(MethodologyVersion).where(MethodologyVersion.product_id == product_id)
    return list(db.scalars(own.order_by(MethodologyVersion.number.desc())))


def latest_version(db: Session, product_id: int) -> MethodologyVersion:
    for version in versions_of(db, product_id):
        return version
    raise NotFound("This product has no methodology.")


def earliest_start(db: Session, product: Product, now: datetime) -> date:
    """Rules never change under a window that has opened."""
    today = now.astimezone(product.zone).date()
    last = db.scalar(
        select(func.max(Window.opens_at)).where(
            Window.product_id == product.id, Window.opens_at <= now
        )
    )
    return max(today, last.astimezone(product.zone).date() + timedelta(days=1)) if last else today


def version_on(db: Session, product_id: int, day: date) -> MethodologyVersion | None:
    """The latest version that has started by `day`; before any has, the first."""
    own = select(MethodologyVersion).where(MethodologyVersion.product_id == product_id)
    started = (MethodologyVersion.starts_on <= day) | (MethodologyVersion.number == 1)
    return db.scalar(own.where(started).order_by(MethodologyVersion.number.desc()).limit(1))
