"""Tokens for the HTTP service. Only their hashes are kept."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE tokens (
            hash bytea PRIMARY KEY,
            name text COLLATE "C" NOT NULL,
            role text NOT NULL CHECK (role IN ('writer', 'auditor', 'operator')),
            created_at timestamptz NOT NULL DEFAULT now(),
            revoked_at timestamptz
        );
        CREATE UNIQUE INDEX ON tokens (name) WHERE revoked_at IS NULL;
    """)
