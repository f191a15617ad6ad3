"""Alembic migrations, run by `isoclear migrate`."""
