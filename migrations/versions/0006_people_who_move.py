"""Mandates, leads' invitations, former details, and what an erasure leaves."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_COMPANY_MAIL = (
    "'notice', 'opening', 'reminder', 'closing', 'deadline', 'receipt', 'question', 'new_id'"
)


def _refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=op.f(f"fk_{table}_{column}"))


def _index(table: str, column: str) -> None:
    op.create_index(op.f(f"ix_{table}_{column}"), table, [column])


def _add_company(table: str, condition: str = "true") -> None:
    """Until now an account had one company for good, so its rows are that company's."""
    with op.batch_alter_table(table) as batch:
        batch.add_column(sa.Column("contributor_id", sa.Integer()))
        batch.create_foreign_key(
            op.f(f"fk_{table}_contributor_id"), "contributors", ["contributor_id"], ["id"]
        )
    op.execute(
        f"UPDATE {table} SET contributor_id = "
        f"(SELECT contributor_id FROM users WHERE users.id = {table}.user_id) WHERE {condition}"
    )


def _create_mandates() -> None:
    op.create_table(
        "mandates",
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.Integer(), nullable=False),
        sa.Column("lead", sa.Boolean(), nullable=False),
        sa.Column("first_day", sa.Date()),
        sa.Column("last_day", sa.Date()),
        sa.Column("joining_code", sa.Text()),
        sa.Column("always_waits", sa.Boolean(), nullable=False),
        _refers("mandates", "user_id", "users"),
        _refers("mandates", "contributor_id", "contributors"),
        sa.PrimaryKeyConstraint("user_id", "contributor_id", name=op.f("pk_mandates")),
    )
    _index("mandates", "contributor_id")
    op.execute(
        "INSERT INTO mandates (user_id, contributor_id, lead, always_waits) "
        "SELECT id, contributor_id, false, false FROM users WHERE contributor_id IS NOT NULL"
    )
    op.create_table(
        "nominations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("email", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date()),
        sa.Column("last_day", sa.Date()),
        sa.Column("user_id", sa.Integer()),
        _refers("nominations", "contributor_id", "contributors"),
        _refers("nominations", "user_id", "users"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_nominations")),
    )
    _index("nominations", "contributor_id")


def _create_former_details() -> None:
    op.create_table(
        "former_details",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("detail", sa.String(30), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("until", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_event", sa.Integer(), nullable=False),
        _refers("former_details", "user_id", "users"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_former_details")),
    )
    _index("former_details", "user_id")
    op.create_table(
        "fingerprints",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("words", sa.Integer(), nullable=False),
        sa.Column("placeholder", sa.Text(), nullable=False),
        sa.Column("of_staff", sa.Boolean(), nullable=False),
        sa.Column("since", sa.DateTime(timezone=True)),
        sa.Column("erased_at", sa.DateTime(timezone=True), nullable=False),
        _refers("fingerprints", "user_id", "users"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fingerprints")),
    )
    _index("fingerprints", "user_id")


def upgrade() -> None:
    op.add_column(
        "users", sa.Column("knew_names", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    # Release 1.0.0 mailed everyone, whether or not they had accepted.
    op.execute(
        "UPDATE users SET knew_names = true WHERE role IN ('provider', 'administrator', 'auditor')"
    )
    for name in ("new_email", "new_email_code"):
        op.add_column("users", sa.Column(name, sa.Text()))
    for name in ("new_email_until", "erased_at"):
        op.add_column("users", sa.Column(name, sa.DateTime(timezone=True)))
    op.add_column("outbox", sa.Column("address", sa.Text()))
    _add_company("outbox", f"kind IN ({_COMPANY_MAIL})")
    for table in ("api_tokens", "comments", "complaints"):
        _add_company(table)
    _create_mandates()
    _create_former_details()
