"""Readers have favourites and alerts, and a product has a group on the board and can be public."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def _refers(table: str, column: str, to: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    exact = sa.Text() if op.get_bind().dialect.name == "sqlite" else sa.Numeric()
    op.add_column("products", sa.Column("board_group", sa.Text()))
    op.add_column("products", sa.Column("public_delay_days", sa.Integer()))
    op.create_table(
        "favourites",
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("product_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", "product_id", name="pk_favourites"),
        _refers("favourites", "user_id", "users"),
        _refers("favourites", "product_id", "products"),
    )
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("product_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(30), nullable=False),
        sa.Column("figure", exact, nullable=False),
        sa.Column("price_unit", sa.Text()),
        sa.Column("set_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_alerts"),
        _refers("alerts", "user_id", "users"),
        _refers("alerts", "product_id", "products"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alerts_user_id", "alerts", ["user_id"])
    op.create_index("ix_alerts_product_id", "alerts", ["product_id"])
    op.create_table(
        "alert_firings",
        sa.Column("alert_id", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("stands", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("alert_id", "day", name="pk_alert_firings"),
        _refers("alert_firings", "alert_id", "alerts"),
    )
