"""Unidentified receipts, recoveries, collections, the debits that are at the bank, and finding a caller."""

from alembic import op

from ledger.postgres.new_tables import grant_like

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.execute("""
        CREATE INDEX events_shared ON events (contract, position)
            WHERE contract IS NULL AND type <> 'unidentified_receipt_recorded';
        CREATE INDEX events_receipts ON events (position) WHERE type = 'unidentified_receipt_recorded';
        CREATE INDEX events_assignments ON events (((payload ->> 'receipt') COLLATE "C"))
            WHERE type = 'payment_received' AND (payload ->> 'receipt') COLLATE "C" IS NOT NULL;
        CREATE INDEX events_corrections ON events (((payload ->> 'corrects') COLLATE "C"))
            WHERE (payload ->> 'corrects') COLLATE "C" IS NOT NULL;
        CREATE INDEX events_voids ON events (((payload ->> 'event') COLLATE "C")) WHERE type = 'event_voided';
        CREATE INDEX events_rare ON events (type, contract)
            WHERE type IN ('debt_written_off', 'payer_registered', 'reminder_issued', 'supply_stopped');

        ALTER TABLE balances ADD COLUMN recovered bigint NOT NULL DEFAULT 0;

        ALTER TABLE customers ADD COLUMN search_contact text, ALTER search_contact SET STATISTICS 0;

        CREATE TABLE open_debits (
            result text COLLATE "C" PRIMARY KEY,
            contract text COLLATE "C" NOT NULL,
            request bigint NOT NULL,
            position bigint NOT NULL
        );
        CREATE INDEX ON open_debits (contract);

        -- Every read model is made again.
        DELETE FROM read_model_positions;
    """)
    grant_like("open_debits", "invoices")
    # It gives what it gave before. Most ids are ASCII, which needs no normalising, and that is the slow part.
    if op.get_bind().exec_driver_sql("SHOW server_encoding").scalar() == "UTF8":
        op.execute("""
            CREATE OR REPLACE FUNCTION search_form(words text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
                RETURN replace(lower(
                    CASE WHEN octet_length(words) = length(words) THEN words ELSE normalize(words, NFKC) END COLLATE "C"
                ), ' ', '')
        """)
