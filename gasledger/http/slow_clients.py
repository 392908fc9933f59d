"""Closes the connection of a client that stops sending its request, or stops reading its answer.

A request has the limit to arrive in, and earns a second for each kilobyte, up to the limit again. With 60 s, an upload
at 2 kB a second can go on for as long as it needs. One that stops, or sends a byte a second, is closed after a minute.
"""

import asyncio
import time

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from gasledger.http.problems import MEDIA_TYPE, Problem
from tariffs.base.messages import Message

_BYTES_A_SECOND = 1_000
_CHECKS_A_LIMIT = 10


def protocol_with_limit(seconds: float) -> type[asyncio.Protocol]:
    """Return the HTTP protocol to give uvicorn. It adds only to the callbacks of asyncio and httptools."""

    class LimitedProtocol(HttpToolsProtocol):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._client_clock = _ClientClock(transport, seconds)

        def connection_lost(self, exc: Exception | None) -> None:
            self._client_clock.stop()
            super().connection_lost(exc)

        def data_received(self, data: bytes) -> None:
            self._client_clock.receive(len(data))
            super().data_received(data)

        def on_message_begin(self) -> None:
            self._client_clock.receive(0)
            super().on_message_begin()

        def on_message_complete(self) -> None:
            self._client_clock.request_due = None
            super().on_message_complete()

    return LimitedProtocol


class _ClientClock:
    """The time that one connection's client has left. `request_due` is None unless a request is arriving."""

    def __init__(self, transport: asyncio.Transport, seconds: float) -> None:
        self._transport, self._seconds = transport, seconds
        self.request_due: float | None = time.monotonic() + seconds
        # How much of an answer is still to be sent, and since when.
        self._unsent, self._unsent_since = 0, 0.0
        self._check_later()

    def receive(self, size: int) -> None:
        latest = time.monotonic() + self._seconds
        self.request_due = min(latest, (self.request_due or latest) + size / _BYTES_A_SECOND)

    def stop(self) -> None:
        self._timer.cancel()

    def _check_later(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(self._seconds / _CHECKS_A_LIMIT, self._check)

    def _check(self) -> None:
        self._check_later()
        transport, now = self._transport, time.monotonic()
        if (unsent := transport.get_write_buffer_size()) != self._unsent:
            self._unsent, self._unsent_since = unsent, now
        if unsent and now - self._unsent_since > self._seconds:
            transport.abort()
        elif self.request_due is None or transport.is_closing():
            return
        elif not transport.is_reading():
            # It is the service that is not taking more.
            self.request_due = now + self._seconds
        elif now > self.request_due:
            transport.write(_too_slow())
            transport.close()


def _too_slow() -> bytes:
    body = bytes(Problem(408, "request_timeout", Message("wait.client_too_slow")).response().body)
    headers = f"content-type: {MEDIA_TYPE}\r\ncontent-length: {len(body)}\r\nconnection: close"
    return f"HTTP/1.1 408 Request Timeout\r\n{headers}\r\n\r\n".encode() + body
