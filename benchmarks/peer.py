"""The same reads through the `eventsourcing` library, at its best settings, and through bare psycopg."""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context

import orjson
import psycopg
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event
from psycopg.conninfo import conninfo_to_dict

BATCH = 1_000


class Contract(Aggregate):
    def __init__(self, name: str) -> None:
        self.name, self.index = name, 0

    @event("MeterRead")
    def read(self, date: str, index: int) -> None:
        self.index = index


def _application(url: str, db_functions: bool, sets_up: bool = True) -> Application:
    parts = {"port": "5432", "password": "none"} | conninfo_to_dict(url)
    settings = {f"POSTGRES_{name.upper()}": str(parts[name]) for name in ("dbname", "host", "port", "user", "password")}
    functions = {"POSTGRES_ENABLE_DB_FUNCTIONS": "y" if db_functions else "n", "CREATE_TABLE": "y" if sets_up else "n"}
    return Application(env={"PERSISTENCE_MODULE": "eventsourcing.postgres", **settings, **functions})


class Peer:
    """Its aggregates stay in memory between appends, so it never pays for reading them back."""

    def __init__(self, url: str, contracts: int) -> None:
        self._url = url
        self._applications = [_application(url, db_functions) for db_functions in (True, False)]
        self._contracts = [Contract(f"C{number:07}") for number in range(contracts)]
        for start in range(0, contracts, BATCH):
            self._applications[0].save(*self._contracts[start : start + BATCH])

    def close(self) -> None:
        for application in self._applications:
            application.close()

    def batched(self) -> float:
        """Half with its database functions and half without; the better counts."""
        seconds, events = [0.0, 0.0], [0, 0]
        for turn, start in enumerate(range(0, len(self._contracts), BATCH)):
            began, batch = time.perf_counter(), self._contracts[start : start + BATCH]
            for contract in batch:
                contract.read("2025-01-10", contract.index + 30)
            self._applications[turn % 2].save(*batch)
            seconds[turn % 2] += time.perf_counter() - began
            events[turn % 2] += len(batch)
        return max(done / spent for done, spent in zip(events, seconds, strict=True) if done)

    def single(self, events: int) -> int:
        for contract in self._contracts[:events]:
            contract.read("2025-01-10", contract.index + 30)
            self._applications[0].save(contract)
        return events

    def four_writers(self, events: int) -> float:
        with ProcessPoolExecutor(4, get_context("spawn")) as pool:
            spans = list(pool.map(_write_alone, [self._url] * 4, [events // 4] * 4, [time.time() + 3] * 4))
        return events / (max(end for _, end in spans) - min(start for start, _ in spans))

    def replay(self, contracts: int) -> int:
        return sum(self._applications[0].repository.get(each.id).version for each in self._contracts[:contracts])

    def decoded_log(self, events: int) -> int:
        application, done = self._applications[0], 0
        while done < events and (page := application.recorder.select_notifications(done + 1, 5_000)):
            done += len([application.mapper.to_domain_event(each) for each in page])
        return done


def _write_alone(url: str, events: int, start_at: float) -> tuple[float, float]:
    application, contract = _application(url, db_functions=True, sets_up=False), Contract("alone")
    application.save(contract)
    time.sleep(max(start_at - time.time(), 0))
    began = time.time()
    for index in range(events):
        contract.read("2025-01-10", index)
        application.save(contract)
    ended = time.time()
    application.close()
    return began, ended


class Raw:
    """The ceiling: a table with a key and a JSON payload, and no rules."""

    def __init__(self, url: str) -> None:
        self.connection, self._ids = psycopg.connect(url, autocommit=True), count()
        self.connection.execute("CREATE TABLE raw (position bigint PRIMARY KEY, payload jsonb)")

    def _row(self) -> tuple[int, str]:
        number = next(self._ids)
        return number, orjson.dumps({"type": "meter_read", "id": number, "date": "2025-01-10", "index": 30}).decode()

    def copy(self, events: int) -> int:
        with self.connection.cursor() as cursor, cursor.copy("COPY raw FROM STDIN") as copy:
            for _ in range(events):
                copy.write_row(self._row())
        return events

    def single(self, events: int) -> int:
        for _ in range(events):
            self.connection.execute("INSERT INTO raw VALUES (%s, %s)", self._row())
        return events
