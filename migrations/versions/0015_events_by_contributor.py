"""The few events that are about a contributor can be found without reading the whole log."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_RARE = sa.text("action != 'submission.received'")


def upgrade() -> None:
    op.create_index(
        "ix_audit_events_contributor",
        "audit_events",
        ["contributor_id"],
        sqlite_where=_RARE,
        postgresql_where=_RARE,
    )
