"""What each contract has brought forward from another system. No ledger has any such balance yet."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.execute("ALTER TABLE balances ADD COLUMN brought_forward bigint NOT NULL DEFAULT 0")
