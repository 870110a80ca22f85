"""Fitted differentials, and the other names by which a contributor is given as a counterparty."""

import sqlalchemy as sa
from alembic import op

from migrations.guards import guard

revision = "0019"
down_revision = "0018"


def _refers(table: str, column: str, to: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    op.add_column("contributors", sa.Column("other_names", sa.Text()))
    op.create_table(
        "fitted_tables",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("product_id", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("inputs", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_fitted_tables"),
        _refers("fitted_tables", "product_id", "products"),
    )
    op.create_table(
        "table_rulings",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("product_id", sa.Integer(), nullable=False),
        sa.Column("fitted_id", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("who", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("starts_on", sa.Date()),
        sa.Column("rows", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_table_rulings"),
        _refers("table_rulings", "product_id", "products"),
        _refers("table_rulings", "fitted_id", "fitted_tables"),
        _refers("table_rulings", "user_id", "users"),
    )
    op.create_index("ix_fitted_tables_product_id", "fitted_tables", ["product_id"])
    op.create_index("ix_table_rulings_product_id", "table_rulings", ["product_id"])
    op.create_index("ix_table_rulings_fitted_id", "table_rulings", ["fitted_id"])
    guard("fitted_tables", "table_rulings")
