"""The installation knows its signing key, and so notices a wrong one."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("installation", sa.Column("signing_key", sa.Text()))
    op.add_column("installation", sa.Column("withdrawn_keys", sa.Text()))
