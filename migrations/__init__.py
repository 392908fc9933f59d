"""The Alembic migrations that own the schema."""
