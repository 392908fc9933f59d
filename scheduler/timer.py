"""Starts the jobs at their times. The log decides what is due, so a missed, doubled or killed firing is harmless."""

import logging
from collections.abc import Mapping
from datetime import time
from functools import partial
from threading import Event, Lock
from time import sleep

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from ledger.errors import LedgerError
from ledger.postgres.database import Database
from ledger.store import event_log
from ledger.store.changes import log_contains
from ledger.store.event_log import Head
from scheduler.jobs.audit import AUDIT, INTERRUPTIONS, audit
from scheduler.jobs.refresh import catch_up
from scheduler.jobs.run import Run
from scheduler.jobs.units import BILLING, COLLECTIONS, JOBS
from scheduler.lock import Stopped
from scheduler.workers import Workers
from tariffs.base.values import JAPAN

_log = logging.getLogger("gasledger.scheduler")
_SECONDS_BETWEEN_CHECKS = 0.2


def daily_at(when: time) -> CronTrigger:
    """Return a trigger that fires every day at that time in Japan."""
    return CronTrigger(hour=when.hour, minute=when.minute, second=when.second, timezone=JAPAN)


class AuditTimer:
    """Runs the audit, beside the other jobs, so that a long one delays none of them."""

    def __init__(self, database: Database, workers: Workers, stop: Event) -> None:
        self._database, self._workers, self._stop = database, workers, stop
        self._is_pending = False
        self._one_at_a_time = Lock()

    def fire(self) -> None:
        """Run the audit. It stays pending until it has passed or failed."""
        with self._one_at_a_time:
            self._is_pending = True
        self.tick()

    def tick(self) -> None:
        """Run the audit if it is pending."""
        with self._one_at_a_time:
            if not self._is_pending or self._stop.is_set():
                return
            self._is_pending = False
            try:
                verified = audit(self._database, self._workers, stop=self._stop)
            except Stopped:
                pass
            except INTERRUPTIONS as error:
                self._is_pending = True
                _log.error("will try again", extra={"job": AUDIT, "code": error.code, "detail": str(error)})
            except LedgerError as error:
                _log.error("failed", extra={"job": AUDIT, "code": error.code, "detail": str(error)})
            else:
                fields = {"job": AUDIT, "checkpoint": verified.checkpoint, "summary": str(verified.summary)}
                _log.info("ran", extra=fields)


class Timer:
    """Runs the jobs. One whose time has come stays pending until it has run to its end, and every tick tries it."""

    def __init__(self, database: Database, actor: str, workers: Workers, stop: Event) -> None:
        self._database, self._actor, self._workers, self._stop = database, actor, workers, stop
        # All are pending at the start, which catches up on whatever was missed while nothing ran.
        self._pending = set(JOBS)
        # The end of the log after the last run.
        self._after_last_run: Head | None = None
        self._one_at_a_time = Lock()
        self._prepared = False
        self._audits = AuditTimer(database, workers, stop)

    def serve(self, times: Mapping[str, time], tick_seconds: float) -> None:
        """Run until `stop` is set. A job under way ends after its present unit of work."""
        # A tick that finds the last one still at work is skipped, which is nothing to warn about.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        scheduler = BackgroundScheduler(timezone=JAPAN, job_defaults={"coalesce": True, "misfire_grace_time": None})
        for job, when in times.items():
            scheduler.add_job(self._audits.fire if job == AUDIT else partial(self._fire, job), daily_at(when))
        for tick in (self.tick, self._audits.tick):
            scheduler.add_job(tick, IntervalTrigger(seconds=tick_seconds, timezone=JAPAN))
        scheduler.add_job(self._catch_up)
        scheduler.start()
        _log.info("started", extra={"times": {job: f"{when} JST" for job, when in times.items()}})
        try:
            # A signal that reaches another thread does not wake this one, and only this one runs its handler.
            while not self._stop.is_set():
                sleep(_SECONDS_BETWEEN_CHECKS)
        finally:
            self._stop.set()
            scheduler.shutdown()
            _log.info("stopped")

    def _catch_up(self) -> None:
        self.tick()
        self._audits.fire()

    def _fire(self, job: str) -> None:
        with self._one_at_a_time:
            self._pending.add(job)
        self.tick()

    def tick(self) -> None:
        """Run the pending jobs or, if there are none, bring the read models up to date."""
        with self._one_at_a_time:
            try:
                if not self._stop.is_set():
                    self._work()
            except Stopped:
                pass
            except LedgerError as error:
                _log.error("will try again", extra={"code": error.code, "detail": str(error)})

    def _work(self) -> None:
        if not self._prepared:
            self._database.prepare()
            self._prepared = True
        if self._is_last_run_lost():
            self._pending.update(JOBS)
        if jobs := tuple(job for job in JOBS if job in self._pending):
            self._run((*jobs, COLLECTIONS) if BILLING in jobs else jobs)
        else:
            catch_up(self._database, self._workers, wait=False, stop=self._stop)

    def _is_last_run_lost(self) -> bool:
        """Tell whether a failover or a restore has gone back to before the end of the last run."""
        if self._after_last_run is None:
            return False
        with self._database.connection() as connection:
            # An empty log is waiting for its restore.
            return not log_contains(connection, self._after_last_run) and event_log.head(connection).position > 0

    def _run(self, jobs: tuple[str, ...]) -> None:
        report = Run(self._database, self._actor, jobs, workers=self._workers, stop=self._stop).through()
        with self._database.connection() as connection:
            self._after_last_run = Head(report.position, event_log.hash_at(connection, report.position) or "")
        self._pending.clear()
        for job in report.jobs:
            _log.info("ran", extra={"job": job, "through": str(report.through), "summary": str(report.summary(job))})
