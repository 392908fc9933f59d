"""A client that takes a lock and suspends itself at a chosen moment. It prints the error that it gets on waking."""

import os
import signal
import sys

from ledger.errors import Unavailable
from ledger.events.codec import encode, parse
from ledger.postgres.connection import driver
from ledger.postgres.database import Database
from ledger.store import log_writer
from scheduler.lock import job_lock
from tests.support.events import pay


def stall():
    print("stalling", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)


def payments(count, stall_at=None):
    for number in range(count):
        if number == stall_at:
            stall()
        yield encode(parse(pay("2024-05-10", 100)))


def small_append(database):
    with database.connection() as connection, log_writer.appending(connection, is_brief=True) as log:
        log.write(payments(1, stall_at=0), "stalled")


def in_a_pipeline(database):
    with database.connection() as connection, log_writer.appending(connection) as log:
        log.write(payments(1_000, stall_at=900), "stalled")


def while_the_server_sends(database):
    with database.connection() as connection, log_writer.appending(connection):
        for number, _ in enumerate(driver(connection).cursor().stream("SELECT generate_series(1, 1e7::int)")):
            if number == 0:
                stall()


def idle_job(database):
    with job_lock(database) as connection:
        stall()
        with log_writer.appending(connection) as log:
            log.write(payments(1), "stalled")


def job_in_a_copy(database):
    with job_lock(database) as connection, driver(connection).cursor().copy("COPY job_runs FROM STDIN"):
        stall()


if __name__ == "__main__":
    ledger = Database(sys.argv[1])
    for case in sys.argv[2:]:
        try:
            globals()[case](ledger)
            print("finished", flush=True)
        except Unavailable as error:
            print(error, flush=True)
