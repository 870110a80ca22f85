"""Alembic migrations. `cpcp upgrade` runs them."""
