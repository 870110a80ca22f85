"""Confirmed addresses and newcomers, and the web processes that a close waits for."""

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    pass
