"""Each person's language."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.add_column("users", sa.Column("language", sa.Text()))
    op.add_column("users", sa.Column("browser_language", sa.Text()))
