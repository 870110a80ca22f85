"""Contributors keep their earlier names, and one that was registered twice can be merged."""

import json
from datetime import UTC
from itertools import groupby, pairwise

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

# Release 1.0.0 overwrote a name, but its audit log has each one.
_EDITS = sa.text(
    "SELECT contributor_id, at, details FROM audit_events "
    "WHERE action IN ('contributor.registered', 'contributor.changed') ORDER BY contributor_id, id"
).columns(at=sa.DateTime(timezone=True))
_STORE = sa.text("UPDATE contributors SET earlier_details = :earlier WHERE id = :company")


def upgrade() -> None:
    op.add_column("contributors", sa.Column("earlier_details", sa.Text()))
    op.add_column("contributors", sa.Column("merged_into_id", sa.Integer(), index=True))
    op.add_column("contributors", sa.Column("merger", sa.Text()))
    connection = op.get_bind()
    for company, edits in groupby(connection.execute(_EDITS).all(), lambda row: row.contributor_id):
        earlier = []
        for before, after in pairwise(edits):
            old, new = json.loads(before.details), json.loads(after.details)
            if (old["name"], old["side"]) != (new["name"], new["side"]):
                until = after.at if after.at.tzinfo else after.at.replace(tzinfo=UTC)
                earlier.append(
                    {"name": old["name"], "side": old["side"], "until": until.isoformat()}
                )
        if earlier:
            text = json.dumps(earlier, sort_keys=True, separators=(",", ":"))
            connection.execute(_STORE, {"earlier": text, "company": company})
