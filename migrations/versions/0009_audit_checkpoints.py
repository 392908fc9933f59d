"""An audit that passes keeps its checkpoint, from which the next one starts."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("ALTER TABLE job_runs ADD COLUMN checkpoint text")
