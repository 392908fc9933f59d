"""Balances from another system, each contract's successor, and the days on which it bills each of its meters."""

from alembic import op

from ledger.postgres.new_tables import grant_like

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE balances ADD COLUMN brought_forward bigint NOT NULL DEFAULT 0;
        ALTER TABLE contracts ADD COLUMN successor text COLLATE "C";
        CREATE INDEX ON contracts (successor) WHERE successor IS NOT NULL;
        CREATE INDEX ON events (position) WHERE type IN ('meter_replaced', 'meter_added');
        CREATE INDEX ON attention (reason);

        CREATE TABLE supplies (
            contract text COLLATE "C" NOT NULL,
            kind text NOT NULL,
            name text COLLATE "C" NOT NULL,
            after date NOT NULL,
            through date NOT NULL,
            first_index bigint,
            last_index bigint,
            dial bigint NOT NULL
        );
        CREATE INDEX ON supplies (contract);
        CREATE INDEX ON supplies (name);

        -- Every contract's rows are worked out again from its whole history.
        DELETE FROM read_model_positions WHERE name = 'accounts';
    """)
    grant_like("supplies", "contracts")
