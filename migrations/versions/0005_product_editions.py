"""Products keep their earlier names, specifications, units and codes."""

import json
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_EDITS = sa.text(
    "SELECT at, details FROM audit_events WHERE product_id = :product "
    "AND action IN ('product.registered', 'product.changed') ORDER BY id"
).columns(at=sa.DateTime(timezone=True))
_LAST_DAY_COLLECTED = (
    sa.text(
        "SELECT max(period_end) AS day FROM windows "
        "WHERE product_id = :product AND closes_at <= :at"
    )
    .bindparams(sa.bindparam("at", type_=sa.DateTime(timezone=True)))
    .columns(day=sa.Date())
)


def _earlier_editions(connection: sa.Connection, product: Any) -> list[dict[str, str]]:
    """Release 1.0.0 overwrote a specification, but its audit log has each one."""
    edits: list[tuple[datetime, Any]] = [
        (at, json.loads(details))
        for at, details in connection.execute(_EDITS, {"product": product.id})
    ]
    editions: dict[str, dict[str, str]] = {}
    for (_, old), (at, new) in pairwise(edits):
        if (old["name"], old["specification"]) == (new["name"], new["specification"]):
            continue
        last_day = connection.scalar(_LAST_DAY_COLLECTED, {"product": product.id, "at": at})
        if last_day is None and not product.derived:
            continue
        until = (last_day + timedelta(days=1) if last_day else at.date()).isoformat()
        edition = {"name": old["name"], "specification": old["specification"], "until": until}
        editions.setdefault(until, edition | {"currency": product.currency, "unit": product.unit})
    return list(editions.values())


def upgrade() -> None:
    op.add_column("products", sa.Column("earlier_editions", sa.Text()))
    op.add_column("products", sa.Column("earlier_codes", sa.Text()))
    connection = op.get_bind()
    store = sa.text("UPDATE products SET earlier_editions = :editions WHERE id = :product")
    for product in connection.execute(
        sa.text("SELECT id, currency, unit, derived FROM products")
    ).all():
        if editions := _earlier_editions(connection, product):
            text = json.dumps(editions, sort_keys=True, separators=(",", ":"))
            connection.execute(store, {"editions": text, "product": product.id})
