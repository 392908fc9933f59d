"""One contract's processor time and memory with three years of history and with thirty, for each kind of history.

python -m benchmarks.by_history [KIND ...]

The figures are this process's own, without PostgreSQL's. Work in line with the history gives a ratio of 10 or less.
"""

import gc
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator

from fastapi.testclient import TestClient

from benchmarks.measuring import scratch
from gasledger import Ledger
from gasledger.http.access import SESSION_COOKIE
from gasledger.http.app import create_app
from tests.support import histories
from tests.support.histories import LAST_DAY, Story
from tests.support.servers import Server
from tests.support.service import make_tokens

_USUAL_MONTHS, _TIMES = 36, 10
_STEPS = ("admission", "run", "statement", "verify", "journal", "ageing", "PDF", "console")

Step = tuple[str, Callable[[], object]]


def _steps(ledger: Ledger, console: TestClient, story: Story) -> Iterator[Step]:
    for events in filter(None, story):
        yield "admission", lambda events=events: ledger.append(events)
        yield "run", lambda: ledger.run(LAST_DAY)
    last = max(invoice.number for invoice in ledger.invoices())
    yield "statement", lambda: ledger.statement("C").to_json()
    yield "verify", ledger.verify
    yield "journal", lambda: list(ledger.journal())
    yield "ageing", lambda: list(ledger.receivables())
    yield "PDF", lambda: ledger.invoice_pdf(last)
    yield "console", lambda: console.get("/contract", params={"id": "C"}).raise_for_status()


def _seconds(work: Callable[[], object]) -> float:
    # As in `serve`, the collector need not search all that was loaded earlier.
    gc.collect()
    gc.freeze()
    began = time.process_time()
    work()
    return time.process_time() - began


def _peak_bytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _measure(server: Server, story: Story, meter: Callable[[Callable[[], object]], float]) -> dict[str, float]:
    """Live through a story on a new ledger. A step that comes twice counts with its higher figure."""
    figures = dict.fromkeys(_STEPS, 0.0)
    with server.database(set_up=True) as url, Ledger(url, workers=1) as ledger:
        ledger.append(histories.shared_events())
        # This fixes every month's unit prices, which is no contract's work.
        ledger.run(LAST_DAY)
        with TestClient(create_app(ledger), cookies={SESSION_COOKIE: make_tokens(url)["auditor"]}) as console:
            console.get("/contracts")
            for name, work in _steps(ledger, console, story):
                figures[name] = max(figures[name], meter(work))
    return figures


def main(*names: str) -> None:
    with scratch() as (server, _):
        # The first use of anything loads its code.
        _measure(server, histories.paid(histories.months_of(2)), _seconds)
        print(f"At {_USUAL_MONTHS * _TIMES} months, and in brackets as a multiple of {_USUAL_MONTHS} months.")
        print("| history | | " + " | ".join(_STEPS) + " |")
        for kind in histories.STORIES:
            if names and kind.__name__ not in names:
                continue
            stories = [kind(histories.months_of(months)) for months in (_USUAL_MONTHS, _USUAL_MONTHS * _TIMES)]
            for meter, unit, scale in ((_seconds, "ms", 1e3), (_peak_bytes, "MB", 1e-6)):
                usual, long = (_measure(server, story, meter) for story in stories)
                cells = (f"{long[step] * scale:,.1f} ({long[step] / usual[step]:.1f})" for step in _STEPS)
                print(f"| {kind.__name__} | {unit} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
