"""The table behind `ledger.admission.routine`. It changes only under the append lock, along with the log."""

from collections.abc import Iterable, Mapping
from datetime import date
from itertools import islice

import orjson

from ledger.admission.routine import Gist, Limits, gist_rows
from ledger.store import PAGE, Connection, text_array


def routine_contracts(connection: Connection, gists: Mapping[str, Iterable[Gist]], today: date) -> set[str]:
    """Those whose new events are all routine, by the log as it is now, whatever position the caller works at."""
    rows = [row for sender, each in enumerate(gists.items()) for row in gist_rows(sender, *each)]
    query, values = "SELECT not_routine FROM not_routine(%b::text::jsonb, %b)", [orjson.dumps(rows).decode(), today]
    others = {row[0] for row in connection.execute(query, values, prepare=False)} if rows else set()
    return {contract for sender, contract in enumerate(gists) if sender not in others}


def replace(connection: Connection, changes: Iterable[tuple[str, Limits | None]], position: int) -> None:
    """A later change to one contract outranks an earlier."""
    remaining = iter(changes)
    with connection.cursor() as cursor:
        while page := dict(islice(remaining, PAGE)):
            cursor.execute(
                "DELETE FROM admission_cache WHERE contract = ANY(%s::text[])", [text_array(page)], prepare=False
            )
            with cursor.copy(
                f"COPY admission_cache ({', '.join(Limits._fields)}, position) FROM STDIN".encode()
            ) as copy:
                for row in filter(None, page.values()):
                    copy.write_row((*row, position))
