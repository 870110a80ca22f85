"""Confirmed addresses and newcomers, and the web processes that a close waits for."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "web_processes",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("finished_before", sa.DateTime(timezone=True), nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_web_processes")),
    )
