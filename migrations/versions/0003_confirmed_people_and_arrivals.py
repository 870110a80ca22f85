"""Confirmed addresses and newcomers, and the web processes that a close waits for."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _add_flag(table: str, name: str) -> None:
    op.add_column(table, sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false()))


def upgrade() -> None:
    # Whoever has a password is confirmed by that alone.
    for name in ("invited", "address_confirmed", "held"):
        _add_flag("users", name)
    op.add_column("users", sa.Column("joining_code", sa.Text()))
    _add_flag("account_links", "printed")
    op.execute(
        "UPDATE users SET invited = true "
        "WHERE id IN (SELECT user_id FROM outbox WHERE kind = 'invitation')"
    )
    op.execute(
        "UPDATE account_links SET printed = true WHERE NOT EXISTS (SELECT 1 FROM outbox "
        "WHERE kind IN ('invitation', 'reset') AND letter LIKE '%' || account_links.nonce || '%')"
    )
    op.create_table(
        "web_processes",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("finished_before", sa.DateTime(timezone=True), nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_web_processes")),
    )
