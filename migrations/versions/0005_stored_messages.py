"""The code and values of each stored message, so that it can be read in either language."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE attention ADD COLUMN messages jsonb;
        ALTER TABLE job_runs ADD COLUMN summary_message jsonb;

        -- Every contract's rows are worked out again from its whole history, which gives them their messages.
        DELETE FROM read_model_positions WHERE name = 'accounts';
    """)
