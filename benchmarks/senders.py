"""Many HTTP senders in one process, written on bare sockets so that they leave the cores to the server."""

import asyncio
from collections.abc import Iterator

import orjson
import uvloop


def post_singly(address: str, token: str, events: list[dict[str, object]], senders: int) -> int:
    host, _, port = address.removeprefix("http://").partition(":")
    head = f"POST /v1/events HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {token}\r\n"
    bodies = [orjson.dumps(event) for event in events]
    requests = iter([b"%bContent-Length: %d\r\n\r\n%b" % (head.encode(), len(body), body) for body in bodies])

    async def send_all() -> None:
        await asyncio.gather(*(_send(host, int(port), requests) for _ in range(senders)))

    uvloop.run(send_all())
    return len(events)


async def _send(host: str, port: int, requests: Iterator[bytes]) -> None:
    reader, writer = await asyncio.open_connection(host, port)
    for request in requests:
        writer.write(request)
        answer = await reader.readuntil(b"}\n")
        assert answer.startswith(b"HTTP/1.1 200") and b'"appended":1' in answer, answer
    writer.close()
