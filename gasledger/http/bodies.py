"""Reading a request's body, within limits on its size and on how slowly it may arrive."""

import asyncio

from fastapi import Request

from gasledger.http.problems import Rejected
from gasledger.services.context import Context
from tariffs.base.messages import Message

_BYTES_A_SECOND = 1_000


async def read_body(request: Request, max_bytes: int, too_large: Message) -> bytes:
    """Return a request's body. Raises Rejected with 413 or 408, or Starlette's ClientDisconnect.

    The client has GASLEDGER_CLIENT_TIMEOUT to begin with, and earns a second for each kilobyte, up to that limit again.
    With 60 s, an upload at 2 kB a second may go on to its end. One that sends a byte a second is ended after a minute.
    """
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated[:20]) > max_bytes:
        raise Rejected(413, "body_too_large", too_large)
    context: Context = request.app.state.context
    now, limit = asyncio.get_running_loop().time, context.database.limits.client_timeout
    body, due = bytearray(), now() + limit
    try:
        async with asyncio.timeout_at(due) as timeout:
            async for chunk in request.stream():
                # A body that comes in one piece, as most do, is spared a second timer.
                if body and chunk:
                    timeout.reschedule(due := min(now() + limit, due + len(chunk) / _BYTES_A_SECOND))
                body += chunk
                if len(body) > max_bytes:
                    raise Rejected(413, "body_too_large", too_large)
    except TimeoutError:
        raise Rejected(408, "request_timeout", Message("wait.client_too_slow")) from None
    return bytes(body)
