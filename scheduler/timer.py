"""The alarm clock. It only wakes the jobs, so a missed, doubled or killed firing is harmless."""

import logging
from collections.abc import Mapping
from datetime import time
from threading import Event, Lock

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from ledger.database import Database
from ledger.errors import LedgerError
from scheduler.jobs.refresh import catch_up
from scheduler.jobs.run import Run
from scheduler.jobs.units import JOBS
from scheduler.lock import Stopped
from scheduler.workers import Workers
from tariffs.base.values import JAPAN

_log = logging.getLogger("gasledger.scheduler")


def daily_at(when: time) -> CronTrigger:
    return CronTrigger(hour=when.hour, minute=when.minute, second=when.second, timezone=JAPAN)


class Timer:
    """A job that rang stays owed until it has run to its end, and each tick tries what is owed."""

    def __init__(self, database: Database, actor: str, workers: Workers, stop: Event) -> None:
        self._database, self._actor, self._workers, self._stop = database, actor, workers, stop
        # All are owed at the start, which catches up on whatever was missed while nothing ran.
        self._owed = set(JOBS)
        self._one_at_a_time = Lock()
        self._prepared = False

    def serve(self, times: Mapping[str, time], tick_seconds: float) -> None:
        """Until `stop` is set. A job under way ends after its present unit of work."""
        # A tick that finds the last one still at work is skipped, which is nothing to warn about.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        scheduler = BackgroundScheduler(timezone=JAPAN, job_defaults={"coalesce": True, "misfire_grace_time": None})
        for job, when in times.items():
            scheduler.add_job(self._ring, daily_at(when), [job])
        scheduler.add_job(self._tick, IntervalTrigger(seconds=tick_seconds, timezone=JAPAN))
        scheduler.add_job(self._tick)
        scheduler.start()
        _log.info("started", extra={"times": {job: f"{when} JST" for job, when in times.items()}})
        try:
            self._stop.wait()
        finally:
            self._stop.set()
            scheduler.shutdown()
            _log.info("stopped")

    def _ring(self, job: str) -> None:
        with self._one_at_a_time:
            self._owed.add(job)
        self._tick()

    def _tick(self) -> None:
        with self._one_at_a_time:
            try:
                if not self._stop.is_set():
                    self._do_what_is_owed()
            except Stopped:
                pass
            except LedgerError as error:
                _log.error("will try again", extra={"code": error.code, "detail": str(error)})

    def _do_what_is_owed(self) -> None:
        if not self._prepared:
            self._database.prepare()
            self._prepared = True
        if jobs := tuple(job for job in JOBS if job in self._owed):
            report = Run(self._database, self._actor, jobs, workers=self._workers, stop=self._stop).through()
            self._owed.clear()
            for job in jobs:
                _log.info("ran", extra={"job": job, "through": str(report.through), "summary": report.summary(job)})
        else:
            catch_up(self._database, self._workers, wait=False, stop=self._stop)
