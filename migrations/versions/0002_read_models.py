"""The read models, which `gasledger rebuild` makes again from the log, and the history of the jobs."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Names match whatever their case, spacing or width; the last needs a database that knows it holds Unicode.
    is_unicode = op.get_bind().exec_driver_sql("SHOW server_encoding").scalar() == "UTF8"
    op.execute(f"""
        CREATE FUNCTION search_form(words text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
            RETURN replace(lower({"normalize(words, NFKC)" if is_unicode else "words"} COLLATE "C"), ' ', '')
    """)
    op.execute("""
        CREATE TABLE customers (
            event text COLLATE "C" PRIMARY KEY,
            contract text COLLATE "C" NOT NULL,
            customer_id text,
            name text,
            kana text,
            search_text text,
            search_ids text NOT NULL
        );
        CREATE INDEX ON customers (contract);
        CREATE INDEX ON customers (customer_id) WHERE customer_id IS NOT NULL;

        CREATE TABLE contracts (
            contract text COLLATE "C" PRIMARY KEY,
            tariff text NOT NULL,
            general_tariff text,
            customer_event text COLLATE "C" NOT NULL,
            supply_point text COLLATE "C",
            start_date date NOT NULL,
            end_date date,
            end_cause text,
            ended_mid_year boolean NOT NULL,
            acknowledged_notices text[] NOT NULL
        );
        CREATE INDEX ON contracts (supply_point) WHERE supply_point IS NOT NULL;

        CREATE TABLE balances (
            contract text COLLATE "C" PRIMARY KEY,
            charged bigint NOT NULL,
            invoiced bigint NOT NULL,
            paid bigint NOT NULL,
            refunded bigint NOT NULL,
            written_off bigint NOT NULL,
            balance bigint NOT NULL,
            oldest_unpaid_pay_by date,
            last_read date,
            read_expected_after date,
            last_read_due date
        );
        CREATE INDEX ON balances (read_expected_after);
        CREATE INDEX ON balances (last_read_due) WHERE last_read_due IS NOT NULL;

        CREATE TABLE invoices (
            number bigint PRIMARY KEY,
            contract text COLLATE "C" NOT NULL,
            date date NOT NULL,
            issued_on date NOT NULL,
            original bigint,
            pay_by date,
            total bigint NOT NULL,
            tax bigint NOT NULL,
            customer_event text COLLATE "C" NOT NULL,
            position bigint NOT NULL
        );
        CREATE INDEX ON invoices (contract);
        CREATE INDEX ON invoices (date);

        CREATE TABLE invoice_lines (
            number bigint NOT NULL,
            line integer NOT NULL,
            charge text NOT NULL,
            kind text NOT NULL,
            date date NOT NULL,
            amount bigint NOT NULL,
            previous bigint NOT NULL,
            tax_percent numeric,
            subsidy bigint NOT NULL,
            PRIMARY KEY (number, line)
        );

        CREATE TABLE unit_prices (
            tariff text NOT NULL,
            version date NOT NULL,
            month text NOT NULL,
            rate integer NOT NULL,
            unit_price numeric NOT NULL,
            average_price bigint,
            price_change bigint,
            subsidy_yen_per_m3 numeric NOT NULL,
            PRIMARY KEY (tariff, version, month, rate)
        );

        CREATE TABLE attention (
            contract text COLLATE "C" NOT NULL,
            kind text NOT NULL,
            key text COLLATE "C" NOT NULL,
            date date NOT NULL,
            reason text NOT NULL,
            detail text NOT NULL,
            remedy text NOT NULL,
            PRIMARY KEY (contract, key)
        );

        CREATE TABLE work_state (
            contract text COLLATE "C" PRIMARY KEY,
            due_from date,
            horizon date NOT NULL,
            tariffs text[] NOT NULL,
            snapshot bytea
        );

        CREATE TABLE read_model_positions (
            name text PRIMARY KEY,
            position bigint NOT NULL
        );

        CREATE TABLE job_runs (
            id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
            job text NOT NULL,
            through date,
            started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
            finished_at timestamptz,
            status text NOT NULL DEFAULT 'running',
            summary text
        );
        CREATE INDEX ON job_runs (job, id);
    """)
