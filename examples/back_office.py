"""A back office's side of the HTTP API, with the standard library alone: append with retries, and follow the feed.

GASLEDGER_URL=http://127.0.0.1:8000 GASLEDGER_TOKEN=… python back_office.py send events.jsonl
GASLEDGER_URL=http://127.0.0.1:8000 GASLEDGER_TOKEN=… python back_office.py follow position.txt [--once]
"""

import json
import os
import random
import sys
import time
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

ATTEMPTS = 10
EVENTS_A_REQUEST = 1_000


def call(path: str, body: bytes | None = None) -> Any:
    """Send a request, and try again if it fails. That is safe: an event that did arrive is counted as a duplicate."""
    headers = {"Authorization": f"Bearer {os.environ['GASLEDGER_TOKEN']}", "Content-Type": "application/json"}
    request = Request(os.environ["GASLEDGER_URL"].rstrip("/") + path, body, headers)
    for attempt in range(ATTEMPTS):
        try:
            with urlopen(request, timeout=120) as response:
                return json.load(response)
        except HTTPError as error:
            if error.code < 500:
                sys.exit(f"refused with {error.code}: {error.read().decode()}")
            why = str(error)
        except (OSError, HTTPException) as error:
            why = str(error)
        print(f"trying again: {why}", file=sys.stderr, flush=True)
        time.sleep(min(0.2 * 2**attempt, 30) * random.uniform(0.5, 1))
    sys.exit(f"gave up after {ATTEMPTS} attempts")


def send(path: Path) -> None:
    # The lines go as they are, so that no figure passes through a binary float.
    lines = [line for line in path.read_bytes().splitlines() if line.strip()]
    for start in range(0, len(lines), EVENTS_A_REQUEST):
        print(json.dumps(call("/v1/events", b"[" + b",".join(lines[start : start + EVENTS_A_REQUEST]) + b"]")))


def follow(bookmark: Path, once: bool) -> Iterator[dict[str, Any]]:
    """Yield the events after the bookmark. It moves after each page, so a crash repeats events and never skips one."""
    after = int(bookmark.read_text()) if bookmark.exists() else 0
    while True:
        page = call(f"/v1/events?after={after}")
        yield from page["events"]
        after = page["next"]
        (unfinished := bookmark.with_suffix(".new")).write_text(str(after))
        unfinished.replace(bookmark)
        if not page["more"]:
            if once:
                return
            time.sleep(2)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["send", name]:
            send(Path(name))
        case ["follow", name, *flags]:
            for event in follow(Path(name), "--once" in flags):
                print(event["position"], event["type"], event["id"], flush=True)
        case _:
            sys.exit(__doc__)
