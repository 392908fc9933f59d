"""Admission rules and hashing leave the database, and `admission_cache` holds summaries that Python reads."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    # The table is altered and not made again, so that the roles that were granted it keep their rights.
    op.execute("""
        DROP FUNCTION append_routine, not_routine;
        TRUNCATE admission_cache;
        ALTER TABLE admission_cache
            DROP COLUMN meter, DROP COLUMN dial, DROP COLUMN plausible_m3_a_day, DROP COLUMN read_on,
            DROP COLUMN last_index, ADD COLUMN hash bytea NOT NULL, ADD COLUMN summary text NOT NULL,
            -- Every read replaces a row. With room on its page, that writes to no index.
            SET (fillfactor = 45);
    """)
