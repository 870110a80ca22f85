"""Groups of companies, evidence, extensions, and corrections that are recalculated."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
