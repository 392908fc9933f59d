"""The code and values of each stored message, so that it can be read in either language.

Also the hash by which the read models tell that they were made from this log.
"""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE attention ADD COLUMN messages jsonb;
        ALTER TABLE job_runs ADD COLUMN summary_message jsonb;

        -- Every contract's rows are worked out again from its whole history, which gives them their messages.
        DELETE FROM read_model_positions WHERE name = 'accounts';

        ALTER TABLE read_model_positions
            ADD COLUMN head_position bigint NOT NULL DEFAULT 0,
            ADD COLUMN head_hash text NOT NULL DEFAULT '';
        UPDATE read_model_positions p SET
            head_position = p.position,
            head_hash = coalesce((SELECT encode(hash, 'hex') FROM events WHERE position = p.position), '');
    """)
