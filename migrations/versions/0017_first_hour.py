"""The agency's own look and contact, a rate for mail, practice windows, and a log by kind."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "agency_profile",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("colour", sa.Text()),
        sa.Column("contact", sa.Text()),
        sa.Column("phone", sa.Text()),
        sa.Column("email", sa.Text()),
        sa.Column("logo_mark", sa.Text()),
        sa.Column("logo", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name="pk_agency_profile"),
    )
    op.add_column("outbox", sa.Column("handed_at", sa.DateTime(timezone=True)))
    op.create_index("ix_outbox_handed_at", "outbox", ["handed_at"])
    op.create_index("ix_audit_events_action", "audit_events", ["action"])
    op.add_column("products", sa.Column("practice", sa.Text()))
