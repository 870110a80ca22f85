"""Groups of companies, evidence, extensions, and corrections that are recalculated."""

import json
from decimal import Decimal

import sqlalchemy as sa
from alembic import op

from migrations.guards import guard

revision = "0002"
down_revision = "0001"


def _add_tables() -> None:
    op.create_table(
        "contributor_groups",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text(), nullable=False, unique=True),
        sa.Column("code", sa.Text(), nullable=False, unique=True),
    )
    op.create_table(
        "memberships",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column(
            "contributor_id",
            sa.Integer(),
            sa.ForeignKey("contributors.id"),
            nullable=False,
            index=True,
        ),
        sa.Column("group_id", sa.Integer(), sa.ForeignKey("contributor_groups.id"), nullable=True),
        sa.Column("starts_on", sa.Date(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table(
        "evidence",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column(
            "submission_id",
            sa.Integer(),
            sa.ForeignKey("submission_versions.id"),
            nullable=False,
            index=True,
        ),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    guard("memberships", "evidence")


def _raise_disclosure_limits() -> None:
    connection = op.get_bind()
    op.execute("UPDATE products SET min_contributors = 5 WHERE min_contributors < 5")
    # Compared here, since SQLite holds a decimal as text.
    for key, share in connection.execute(sa.text("SELECT id, dominant_share FROM products")).all():
        if Decimal(share) > Decimal("0.7"):
            lower = sa.text("UPDATE products SET dominant_share = '0.7' WHERE id = :key")
            connection.execute(lower, {"key": key})


def _drop_rationales_from_unsent_mail() -> None:
    """A drafted rationale quoted the lowest and the highest submission."""
    connection = op.get_bind()
    unsent = sa.text(
        "SELECT id, letter FROM outbox "
        "WHERE kind = 'publication' AND status IN ('waiting', 'failed')"
    )
    for key, stored in connection.execute(unsent).all():
        letter = json.loads(stored)
        letter["items"] = [item[:2] for item in letter.get("items", [])]
        text = json.dumps(letter, sort_keys=True, separators=(",", ":"))
        rewrite = sa.text("UPDATE outbox SET letter = :letter WHERE id = :key")
        connection.execute(rewrite, {"letter": text, "key": key})


def upgrade() -> None:
    _add_tables()
    op.add_column("submission_versions", sa.Column("added", sa.Integer()))
    op.add_column("calculations", sa.Column("insufficiency", sa.Text()))
    op.add_column("decisions", sa.Column("closes_at", sa.DateTime(timezone=True)))
    op.add_column("corrections", sa.Column("changes", sa.Text()))
    _raise_disclosure_limits()
    _drop_rationales_from_unsent_mail()
