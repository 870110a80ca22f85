"""Windows that are cancelled or added singly. A cancelled one no longer reserves its first day."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_STANDING = sa.text("stage != 'cancelled'")
_COUNTER = "SELECT seq FROM sqlite_sequence WHERE name = 'windows'"


def upgrade() -> None:
    connection = op.get_bind()
    on_sqlite = connection.dialect.name == "sqlite"
    last_id = connection.exec_driver_sql(_COUNTER).scalar() if on_sqlite else None
    with op.batch_alter_table("windows", table_kwargs={"sqlite_autoincrement": True}) as windows:
        windows.drop_constraint("uq_windows_product_id_period_start", type_="unique")
        windows.add_column(sa.Column("cancelled_by", sa.String(30)))
        windows.add_column(sa.Column("cancelled_because", sa.Text()))
        windows.add_column(
            sa.Column("extra", sa.Boolean(), nullable=False, server_default=sa.false())
        )
    if last_id:  # rebuilding the table forgets the numbers of windows that were deleted
        op.execute("DELETE FROM sqlite_sequence WHERE name = 'windows'")
        op.execute(f"INSERT INTO sqlite_sequence (name, seq) VALUES ('windows', {int(last_id)})")
    op.create_index("ix_windows_product_id_period_start", "windows", ["product_id", "period_start"])
    op.create_index(
        "uq_windows_standing",
        "windows",
        ["product_id", "period_start"],
        unique=True,
        sqlite_where=_STANDING,
        postgresql_where=_STANDING,
    )
    op.execute(
        "UPDATE windows SET cancelled_by = 'discontinuation', "
        "cancelled_because = 'The product was discontinued.' WHERE stage = 'cancelled'"
    )
