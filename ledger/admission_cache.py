"""The table behind `ledger.admission.routine`. It changes only under the append lock, along with the log."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import islice

import orjson

from ledger.admission.routine import Gist, Limits, gist_rows
from ledger.postgres.connection import Connection, driver, text_array
from ledger.store.event_log import PAGE


def not_routine(connection: Connection, rows: Sequence[object], today: date) -> set[int]:
    """The senders of those gists that are not, by the log as it is now, whatever position the caller works at."""
    query, values = "SELECT * FROM not_routine(%b::text::jsonb, %b)", [orjson.dumps(rows).decode(), today]
    return {row[0] for row in driver(connection).execute(query, values)} if rows else set()


def routine_contracts(connection: Connection, gists: Mapping[str, Iterable[Gist]], today: date) -> set[str]:
    rows = [row for sender, each in enumerate(gists.items()) for row in gist_rows(sender, *each)]
    others = not_routine(connection, rows, today)
    return {contract for sender, contract in enumerate(gists) if sender not in others}


def replace(connection: Connection, changes: Iterable[tuple[str, Limits | None]], position: int) -> None:
    """A later change to one contract outranks an earlier."""
    remaining = iter(changes)
    with driver(connection).cursor() as cursor:
        while page := dict(islice(remaining, PAGE)):
            cursor.execute("DELETE FROM admission_cache WHERE contract = ANY(%s::text[])", [text_array(page)])
            with cursor.copy(
                f"COPY admission_cache ({', '.join(Limits._fields)}, position) FROM STDIN".encode()
            ) as copy:
                for row in filter(None, page.values()):
                    copy.write_row((*row, position))
