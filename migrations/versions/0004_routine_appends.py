"""What lets a routine read or payment be appended without its contract's history, in one round trip."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.get_bind().exec_driver_sql("""
        -- A cache: a contract with no row is judged on its whole history, which writes the row.
        CREATE TABLE admission_cache (
            contract text COLLATE "C" PRIMARY KEY,
            position bigint NOT NULL,
            meter text,
            dial bigint,
            plausible_m3_a_day numeric NOT NULL,
            read_on date NOT NULL,
            last_index bigint NOT NULL
        );

        -- The senders with a gist that some rule might object to. ledger/admission/routine.py makes the gists.
        CREATE FUNCTION not_routine(gists jsonb, today date) RETURNS SETOF integer LANGUAGE sql STABLE AS $$
            SELECT g.sender
            FROM jsonb_array_elements(gists) AS item,
                LATERAL (
                    SELECT (item -> 0)::integer, item ->> 1, (item ->> 2)::date, (item ->> 3)::bigint, item ->> 4,
                           (item ->> 5)::bigint, (item ->> 6)::date, (item ->> 7)::bigint
                    OFFSET 0
                ) AS g (sender, contract, day, index, meter, invoice, earlier_day, earlier_index)
                LEFT JOIN LATERAL (SELECT * FROM admission_cache WHERE contract = g.contract OFFSET 0) AS c ON true
                -- Every read after the row's position was routine, so the last one stored is the latest.
                LEFT JOIN LATERAL (
                    SELECT (payload ->> 'date')::date, trunc((payload ->> 'index')::numeric) FROM events e
                    WHERE g.index IS NOT NULL AND e.contract = c.contract AND e.position > c.position
                        AND e.type = 'meter_read'
                    ORDER BY e.contract DESC, e.position DESC LIMIT 1
                ) AS stored (day, index) ON true,
                LATERAL (
                    SELECT g.day - coalesce(g.earlier_day, stored.day, c.read_on),
                           g.index - coalesce(g.earlier_index, stored.index, c.last_index)
                ) AS period (days, usage)
            WHERE (c.contract IS NOT NULL AND g.day <= today AND CASE
                WHEN g.index IS NOT NULL THEN
                    c.meter = coalesce(g.meter, c.meter) AND (c.dial IS NULL OR g.index < c.dial)
                    AND days > 0 AND usage BETWEEN 0 AND c.plausible_m3_a_day * days
                WHEN g.invoice IS NOT NULL THEN g.contract = (
                    SELECT contract FROM events
                    WHERE type = 'invoice_issued' AND (payload ->> 'number')::bigint = g.invoice)
                ELSE true END) IS NOT TRUE
        $$;

        -- Each event is [sender, id, contract, actor, payload, the start of its envelope]. Returns the end of the log
        -- before them, and the senders who were left out.
        -- Each plan is made once, perhaps while the log is tiny, and must still suit it when it is huge.
        CREATE FUNCTION append_routine(lock bigint, version integer, today date, gists jsonb, sent jsonb) RETURNS json
        LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan
        AS $$
        DECLARE
            head bigint; previous bytea; stamp timestamptz; left_out integer[];
            ending text; kept jsonb[] = '{}'; hashes bytea[] = '{}';
        BEGIN
            PERFORM pg_advisory_xact_lock(lock);
            SELECT position, hash, greatest(clock_timestamp(), recorded_at), ARRAY(
                SELECT * FROM not_routine(gists, today) UNION ALL
                SELECT (e -> 0)::integer FROM jsonb_array_elements(sent) AS e
                WHERE EXISTS (SELECT FROM events WHERE id = e ->> 1 OFFSET 0))
            INTO head, previous, stamp, left_out FROM events ORDER BY position DESC LIMIT 1;
            ending = '","recorded_at":"' || to_char(stamp AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')
                || '","version":' || version || '}';
            FOR i IN 0 .. jsonb_array_length(sent) - 1 LOOP
                CONTINUE WHEN (sent -> i -> 0)::integer = ANY(left_out);
                kept = kept || (sent -> i);
                previous = sha256(convert_to((sent -> i ->> 5) || ',"position":' || head + cardinality(kept)
                    || ',"previous":"' || encode(previous, 'hex') || ending, 'UTF8'));
                hashes = hashes || previous;
            END LOOP;
            INSERT INTO events (position, contract, version, recorded_at, actor, payload, hash)
            SELECT head + n, kept[n] ->> 2, version, stamp, kept[n] ->> 3, kept[n] -> 4, hashes[n]
            FROM generate_series(1, cardinality(kept)) AS n;
            RETURN json_build_array(head, left_out);
        END $$;
    """)
