"""The journal, and reissued invoices."""

from alembic import op

from ledger.postgres.new_tables import grant_like

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE journal (
            contract text COLLATE "C" NOT NULL,
            position bigint NOT NULL,
            kind text NOT NULL,
            date date NOT NULL,
            own_date date NOT NULL,
            event text NOT NULL,
            type text NOT NULL,
            invoice bigint,
            debit text NOT NULL,
            credit text NOT NULL,
            amount bigint NOT NULL,
            tax_percent numeric,
            tax bigint NOT NULL,
            line integer NOT NULL,
            balance numeric NOT NULL,
            last_date date NOT NULL,
            last_debt_date date NOT NULL,
            block bigint NOT NULL,
            PRIMARY KEY (contract, position, line)
        );
        -- Not on position: until new rows are analysed, the planner would scan that for every contract.
        CREATE INDEX ON journal (block);

        CREATE TABLE journal_totals (
            date date NOT NULL,
            account text NOT NULL,
            debit numeric NOT NULL,
            credit numeric NOT NULL,
            block bigint NOT NULL,
            PRIMARY KEY (date, account, block)
        );

        CREATE INDEX events_infrequent ON events (contract, position) WHERE
            type NOT IN ('meter_read', 'load_recorded', 'invoice_issued', 'payment_received', 'debit_requested',
                         'contract_year_settled')
            OR (type = 'payment_received' AND payload ? 'corrects');

        DROP INDEX events_invoice_numbers;
        CREATE UNIQUE INDEX events_invoice_numbers ON events (((payload ->> 'number')::bigint))
            WHERE type IN ('invoice_issued', 'invoice_reissued');
        ALTER TABLE invoices ADD COLUMN is_reissue boolean NOT NULL DEFAULT false;
        CREATE INDEX ON invoices (issued_on);
    """)
    for table in ("journal", "journal_totals"):
        grant_like(table, "invoices")
