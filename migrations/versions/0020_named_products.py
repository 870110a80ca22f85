"""Named products with their call lists and conversations, and a unit of a product's volumes."""

import sqlalchemy as sa
from alembic import op

from migrations.guards import guard

revision = "0020"
down_revision = "0019"


def _refers(table: str, column: str, to: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    op.add_column("products", sa.Column("named", sa.Boolean()))
    op.add_column("products", sa.Column("traded_in", sa.Text()))
    op.create_table(
        "call_lists",
        sa.Column("product_id", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("contact", sa.Text()),
        sa.PrimaryKeyConstraint("product_id", "contributor_id", name="pk_call_lists"),
        sa.UniqueConstraint("key", name="uq_call_lists_key"),
        _refers("call_lists", "product_id", "products"),
        _refers("call_lists", "contributor_id", "contributors"),
    )
    op.create_table(
        "conversations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("window_id", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.Integer(), nullable=False),
        sa.Column("thread", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("who", sa.Text(), nullable=False),
        sa.Column("reached", sa.Boolean(), nullable=False),
        sa.Column("notes", sa.Text(), nullable=False),
        sa.Column("submission_id", sa.Integer()),
        sa.Column("request_key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_conversations"),
        _refers("conversations", "window_id", "windows"),
        _refers("conversations", "contributor_id", "contributors"),
        _refers("conversations", "user_id", "users"),
        _refers("conversations", "submission_id", "submission_versions"),
    )
    op.create_index("ix_conversations_window_id", "conversations", ["window_id"])
    op.create_index("ix_conversations_contributor_id", "conversations", ["contributor_id"])
    guard("conversations")
