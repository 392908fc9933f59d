"""What lets a routine read or payment be appended without its contract's history, in two round trips."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("""
        -- A cache: a contract with no row is judged on its whole history, which writes the row.
        CREATE TABLE admission_cache (
            contract text COLLATE "C" PRIMARY KEY,
            position bigint NOT NULL,
            meter text,
            dial bigint NOT NULL,
            plausible_m3_a_day bigint NOT NULL,
            read_on text NOT NULL,
            last_index text NOT NULL
        );

        -- Every read after the row's position was routine, so the last one stored is the latest.
        CREATE VIEW next_read_limits AS
            SELECT c.contract, c.meter, c.dial, c.plausible_m3_a_day,
                   coalesce(r.payload ->> 'date', c.read_on) AS read_on,
                   coalesce(r.payload ->> 'index', c.last_index) AS last_index
            FROM admission_cache c LEFT JOIN LATERAL (
                SELECT payload FROM events e
                WHERE e.contract = c.contract AND e.position > c.position AND e.type = 'meter_read'
                ORDER BY e.contract DESC, e.position DESC LIMIT 1
            ) AS r ON true;

        -- Each plan is made once, perhaps while the log is tiny, and must still suit it when it is huge.
        CREATE FUNCTION lock_and_look(lock bigint, ids text[], contracts text[]) RETURNS json LANGUAGE plpgsql
        SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
        DECLARE found json;
        BEGIN
            PERFORM pg_advisory_xact_lock(lock);
            SELECT json_build_array(
                position, encode(hash, 'hex'), greatest(clock_timestamp(), recorded_at),
                ARRAY(SELECT id FROM events WHERE id = ANY(ids)),
                ARRAY(SELECT json_build_array(contract, meter, dial, plausible_m3_a_day, read_on, last_index)
                      FROM next_read_limits WHERE contract = ANY(contracts)))
            INTO found FROM events ORDER BY position DESC LIMIT 1;
            RETURN found;
        END $$;

        CREATE FUNCTION add_events(version smallint, recorded_at timestamptz, added jsonb) RETURNS void
        LANGUAGE plpgsql AS $$
        BEGIN
            INSERT INTO events (position, contract, version, recorded_at, actor, payload, hash)
            SELECT (e -> 0)::bigint, e -> 2 ->> 'contract', version, recorded_at, e ->> 1, e -> 2,
                   decode(e ->> 3, 'hex')
            FROM jsonb_array_elements(added) AS e;
        END $$;
    """)
