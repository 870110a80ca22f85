"""Passkeys, required second factors, tokens that end, and sessions that people can recognise."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def _refers(table: str, column: str, to: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    op.add_column("sign_ins", sa.Column("started_at", sa.DateTime(timezone=True)))
    op.add_column("sign_ins", sa.Column("browser", sa.Text()))
    op.add_column("api_tokens", sa.Column("last_day", sa.Date()))
    op.create_table(
        "passkeys",
        sa.Column("handle", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("credential_id", sa.Text(), nullable=False),
        sa.Column("public_key", sa.Text(), nullable=False),
        sa.Column("sign_count", sa.BigInteger(), nullable=False),
        sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("used_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("handle", name="pk_passkeys"),
        sa.UniqueConstraint("credential_id", name="uq_passkeys_credential_id"),
        _refers("passkeys", "user_id", "users"),
        sa.Index("ix_passkeys_user_id", "user_id"),
    )
    op.create_table(
        "factor_rules",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.Integer()),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_factor_rules"),
        _refers("factor_rules", "contributor_id", "contributors"),
        sa.Index("ix_factor_rules_contributor_id", "contributor_id"),
    )
