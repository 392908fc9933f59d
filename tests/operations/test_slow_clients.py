"""A client that is slow but steady is served, and one that stops reading is dropped."""

import socket
import time
from contextlib import contextmanager
from threading import Thread

import uvicorn
from gasledger.http.slow_clients import protocol_with_limit

from gasledger.http.server import listen
from tests.support.processes import PATIENCE_SECONDS, wait_until

LIMIT = 0.5
ANSWER_BYTES = 32 * 2**20


async def app(scope, receive, send):
    while (await receive()).get("more_body"):
        pass
    await send({"type": "http.response.start", "status": 200})
    await send({"type": "http.response.body", "body": bytes(ANSWER_BYTES)})


@contextmanager
def connected():
    config = uvicorn.Config(app, http=protocol_with_limit(LIMIT), lifespan="off", log_config=None)
    server = uvicorn.Server(config)
    with listen("127.0.0.1", 0) as listener:
        thread = Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            with socket.create_connection(listener.getsockname(), PATIENCE_SECONDS) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def test_an_upload_may_outlast_the_limit_but_an_unread_answer_may_not():
    def is_dropped():
        try:
            client.send(b"\r\n")
        except OSError:
            return True
        return False

    with connected() as client:
        client.sendall(b"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 40000\r\n\r\n")
        for _ in range(40):
            client.sendall(bytes(1_000))
            time.sleep(LIMIT / 30)
        assert client.recv(12) == b"HTTP/1.1 200"
        assert wait_until(is_dropped)
