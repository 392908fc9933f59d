"""A token may be limited to some types of event, and may expire. Existing tokens have neither limit."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("ALTER TABLE tokens ADD COLUMN types text[], ADD COLUMN expires_at timestamptz")
