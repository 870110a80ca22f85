"""The register is sealed, prices commit to their inputs, and the chain's head is signed."""

from secrets import token_hex

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "register_entries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("row_key", sa.Text(), nullable=False),
        sa.Column("old", sa.Text()),
        sa.Column("new", sa.Text()),
        sa.Column("accepted", sa.Boolean()),
        sa.PrimaryKeyConstraint("id", name="pk_register_entries"),
        sa.Index("ix_register_entries_table_name_row_key_id", "table_name", "row_key", "id"),
    )
    op.create_table(
        "signed_heads",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("signed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_signed_heads"),
    )
    op.add_column("publications", sa.Column("inputs_root", sa.Text()))
    op.add_column("publications", sa.Column("inputs_seed", sa.Text()))
    op.add_column("users", sa.Column("salt", sa.Text()))
    connection = op.get_bind()
    for key in connection.scalars(sa.text("SELECT id FROM users")).all():
        salted = sa.text("UPDATE users SET salt = :salt WHERE id = :key")
        connection.execute(salted, {"salt": token_hex(16), "key": key})
