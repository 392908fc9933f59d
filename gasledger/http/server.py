"""Runs the service."""

import gc
import logging
import signal
import socket
import sys
from collections.abc import Callable
from threading import Event

import uvicorn

from gasledger.api import Ledger
from gasledger.http.app import create_app
from gasledger.services.shutdown import SECONDS_TO_FINISH, end_waits_on
from gasledger.services.types import BadInput
from tariffs.base.messages import Message

_SIGNALS = (signal.SIGTERM, signal.SIGINT)
# More than a long statement makes, so that the collector seldom holds one up.
_OBJECTS_BETWEEN_COLLECTIONS = 30_000


def listen(host: str, port: int) -> socket.socket:
    """Return a socket that listens on that address. Raises BadInput if it cannot."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, TypeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise BadInput(Message("http_error.cannot_listen", host=host, port=port, cause=cause)) from None
    # Connections inherit this. Without it each answer's body waits some 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve_until_stopped(
    ledger: Ledger, listener: socket.socket, on_listening: Callable[[], object], prepared: Event
) -> None:
    """Answer requests until SIGTERM or SIGINT, and then finish those that are under way. Waits and runs stop."""
    host, port = listener.getsockname()[:2]
    # The server stops itself on these and then raises them again, which must not count as a failure.
    for number in _SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))
    config = uvicorn.Config(
        # By then the server has put its own handlers in place.
        create_app(ledger, on_start=lambda: end_waits_on(*_SIGNALS), prepared=prepared),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=SECONDS_TO_FINISH,
    )
    logging.getLogger("gasledger.http").info(
        "listening", extra={"url": f"http://{f'[{host}]' if ':' in host else host}:{port}/"}
    )
    on_listening()
    gc.freeze()  # what is loaded by now stays, and need not be searched for cycles
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    uvicorn.Server(config).run([listener])
