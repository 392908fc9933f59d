"""The log, and the personal details beside it."""

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("""
        CREATE TABLE events (
            position bigint PRIMARY KEY CHECK (position > 0),
            id text COLLATE "C" NOT NULL UNIQUE GENERATED ALWAYS AS (payload ->> 'id') STORED,
            type text COLLATE "C" NOT NULL GENERATED ALWAYS AS (payload ->> 'type') STORED,
            contract text COLLATE "C",
            version smallint NOT NULL,
            recorded_at timestamptz NOT NULL,
            actor text NOT NULL,
            payload jsonb NOT NULL,
            personal_hash bytea,
            hash bytea NOT NULL
        );
        CREATE INDEX events_by_contract ON events (contract, position);
        CREATE INDEX events_starts ON events (contract, position) WHERE type = 'contract_started';
        CREATE UNIQUE INDEX events_invoice_numbers ON events (((payload ->> 'number')::bigint))
            WHERE type = 'invoice_issued';

        CREATE TABLE personal_details (
            position bigint PRIMARY KEY,
            salt bytea NOT NULL,
            details jsonb NOT NULL
        );

        CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            RAISE EXCEPTION 'the ledger is append-only: % on % is refused', TG_OP, TG_TABLE_NAME;
        END $$;
        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
            FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
        CREATE TRIGGER erase_only BEFORE UPDATE OR TRUNCATE ON personal_details
            FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
    """)
