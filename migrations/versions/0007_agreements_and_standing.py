"""Products' own assessors, signed agreements, briefings and yearly confirmations."""

import sqlalchemy as sa
from alembic import op

from migrations.guards import guard

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("contributors", sa.Column("agreement_ends_on", sa.Date()))
    op.add_column("contributors", sa.Column("briefed_on", sa.Date()))
    op.create_table(
        "agreements",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column(
            "contributor_id",
            sa.Integer(),
            sa.ForeignKey("contributors.id"),
            nullable=False,
            index=True,
        ),
        sa.Column("signed_on", sa.Date(), nullable=False),
        sa.Column("ends_on", sa.Date()),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
    )
    guard("agreements")
    op.create_table(
        "declarations",
        sa.Column("user_id", sa.Integer(), sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False, index=True),
        sa.Column("authorised", sa.Boolean(), nullable=False),
        sa.Column("conflict", sa.Text()),
        sa.Column("reminded", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "desks",
        sa.Column("product_id", sa.Integer(), sa.ForeignKey("products.id"), primary_key=True),
        sa.Column("assessor_id", sa.Integer(), sa.ForeignKey("users.id"), nullable=False),
        sa.Column("deputy_id", sa.Integer(), sa.ForeignKey("users.id")),
    )
