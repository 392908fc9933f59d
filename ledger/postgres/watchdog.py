"""Ends waits for a server that has gone silent, and says what a long wait is for.

A frozen server closes no connection, and a statement may rightly take an hour, so no fixed timeout tells them apart.
While a statement is unanswered, the watchdog asks the server about it each second, on another connection:

    0 s    the statement is sent
    1 s    the server says that it is working on it, so the count of silent seconds starts again
    2 s    the server is frozen, and the question gets no answer
    31 s   after 30 silent seconds the statement's socket is shut down, and its caller gets an error

A statement that is answered within a second costs nothing but an entry in a set.
"""

import os
import socket
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, suppress
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from threading import Lock, Thread

import psycopg

from ledger import waiting
from ledger.errors import LedgerError, LockTimeout, Unavailable
from ledger.postgres import activity
from ledger.postgres.connection import Connection, Driver
from ledger.settings import Limits, spelled
from tariffs.base.messages import Message

SILENT_SECONDS_AT_SHUTDOWN = 2
_SILENT_SECONDS_TO_ANNOUNCE = 5
_IDLE_SECONDS = 5


@dataclass(eq=False, slots=True)
class Loan:
    """A connection while it is lent out. `failure` is why the watchdog ended its wait."""

    raw: Driver
    pid: int
    # By `time.monotonic`: when any wait ends, and when a wait for a lock does.
    deadline: float | None
    lock_deadline: float | None
    # By the watchdog's stopwatch: when the server last answered, and when it last showed that it was working.
    answered_at: float | None = None
    alive_at: float = 0.0
    state_change: datetime | None = None
    # The lock that it last waited for, with its holder.
    awaited: Message | None = None
    announced: Message | None = None
    failure: Unavailable | None = None
    was_paused: bool = False
    # The borrower's, which has the language to announce in.
    context: Context = field(default_factory=copy_context)

    @property
    def is_waiting(self) -> bool:
        return self.raw.info.transaction_status == psycopg.pq.TransactionStatus.ACTIVE

    def announce(self, what: Message) -> None:
        if what != self.announced:
            self.announced = what
            self.context.copy().run(waiting.announce, what)

    def cut(self, cause: Message) -> None:
        """Shut the socket down, so that the thread that waits on it gets an error."""
        self.failure = self.failure or Unavailable(cause)
        with suppress(psycopg.Error, OSError), socket.socket(fileno=os.dup(self.raw.fileno())) as duplicate:
            # Had it been closed meanwhile, its number might be another socket's by now.
            if not self.raw.closed:
                duplicate.shutdown(socket.SHUT_RDWR)


class Watchdog:
    """Watches one database's lent connections. `connect` lends one that has a deadline of so many seconds."""

    def __init__(self, limits: Limits, connect: Callable[[float], AbstractContextManager[Connection]]) -> None:
        self._limits, self._connect = limits, connect
        self._ask_every = min(1.0, limits.silence_timeout / 4, limits.lock_timeout / 4)
        self._loans: set[Loan] = set()
        self._lock = Lock()
        self._thread: Thread | None = None
        self._stopwatch = waiting.Stopwatch()
        self._question: Future[None] | None = None
        self._asked_at = self._now = 0.0

    def watch(self, loan: Loan) -> None:
        with self._lock:
            self._loans.add(loan)
            if not (self._thread and self._thread.is_alive()):
                self._stopwatch.read()
                # In an empty context, so that no borrower's deadline applies to its questions.
                self._thread = Thread(target=Context().run, args=[self._run], name="gasledger-watchdog", daemon=True)
                self._thread.start()

    def forget(self, loan: Loan) -> None:
        with self._lock:
            self._loans.discard(loan)

    @property
    def was_just_paused(self) -> bool:
        """Whether this process has just been suspended for long enough to lose a lock."""
        return time.monotonic() - self._stopwatch.last_read > self._limits.stall_timeout / 2 + waiting.POLL_SECONDS

    def _run(self) -> None:
        used_at = self._stopwatch.read()
        while True:
            time.sleep(waiting.POLL_SECONDS)
            with self._lock:
                loans = list(self._loans)
                if self.was_just_paused:
                    for loan in loans:
                        loan.was_paused = True
                self._now = self._stopwatch.read()
                if loans:
                    used_at = self._now
                elif self._now - used_at > _IDLE_SECONDS:
                    self._thread = None
                    return
            slow = [loan for loan in loans if self._check(loan)]
            is_due = self._now - self._asked_at >= self._ask_every
            if slow and is_due and (self._question is None or self._question.done()):
                self._asked_at = self._now
                self._question = waiting.in_background(partial(self._ask_about, slow))

    def _check(self, loan: Loan) -> bool:
        """End a wait that is over its limit. Tell whether the server should be asked about this one."""
        limits, is_waiting = self._limits, loan.is_waiting
        if loan.answered_at is None or not is_waiting:
            loan.answered_at = loan.alive_at = self._now
            return False
        unanswered, silent = self._now - loan.answered_at, self._now - loan.alive_at
        if loan.deadline is not None:
            if time.monotonic() > loan.deadline:
                loan.cut(Message("wait.past_deadline"))
            return False
        if silent > limits.silence_timeout:
            loan.cut(Message("wait.server_silent", seconds=spelled(limits.silence_timeout)))
        elif unanswered > limits.statement_timeout:
            loan.cut(Message("wait.statement_too_long", seconds=spelled(limits.statement_timeout)))
        elif waiting.is_shutting_down(waiting.SECONDS_TO_FINISH if silent < SILENT_SECONDS_AT_SHUTDOWN else 0):
            loan.cut(Message("wait.shutting_down"))
        elif is_worth_announcing(silent, limits):
            loan.announce(Message("wait.for_server", seconds=spelled(limits.silence_timeout)))
        return unanswered >= self._ask_every

    def _ask_about(self, loans: list[Loan]) -> None:
        try:
            with self._connect(self._limits.silence_timeout / 2) as connection:
                sessions = activity.sessions(connection, [loan.pid for loan in loans])
                for loan in loans:
                    if session := sessions.get(loan.pid):
                        self._take_answer(connection, loan, session)
        except LedgerError as error:
            # A server that turns a new connection away, as when it has too many, is not silent.
            if "FATAL:" in str(error.__cause__):
                for loan in loans:
                    loan.alive_at = self._now

    def _take_answer(self, connection: Connection, loan: Loan, session: activity.Session) -> None:
        if session.state_change != loan.state_change:
            loan.state_change = session.state_change
            loan.answered_at = self._now - self._ask_every
            loan.alive_at = self._now
        if session.is_working:
            loan.alive_at = self._now
        if session.waits_for_lock and loan in self._loans and (lock := activity.awaited_lock(connection, loan.pid)):
            if waiting.is_shutting_down():
                loan.failure = Unavailable(Message("wait.shutting_down"))
            elif loan.lock_deadline is not None and time.monotonic() > loan.lock_deadline:
                loan.failure = lock_timeout(self._limits, lock)
            else:
                loan.awaited = lock
                loan.announce(Message("wait.for_lock", lock=lock, seconds=spelled(self._limits.lock_timeout)))
                return
            activity.cancel_lock_wait(connection, session)


def is_worth_announcing(silent_seconds: float, limits: Limits) -> bool:
    """Tell whether the server has been silent for longer than a busy one would be."""
    return silent_seconds > min(_SILENT_SECONDS_TO_ANNOUNCE, limits.silence_timeout / 2)


def lock_timeout(limits: Limits, lock: Message | None = None) -> LockTimeout:
    """Return the error of a wait for a lock that has reached its limit."""
    named = lock or Message("wait.some_lock")
    seconds = spelled(limits.lock_timeout)
    return LockTimeout(Message("wait.lock_timeout", lock=named, seconds=seconds, variable="GASLEDGER_LOCK_TIMEOUT"))
