"""The simulation with real processes, which are killed with SIGKILL while they work.

Events go through `gasledger append` and `gasledger serve`, and invoices come from `gasledger run`. The victim is the
client, or PostgreSQL, or one of its backends. A command may also be suspended until it has lost its locks. Whatever got
no answer is sent again, as a back office would.

For a long run: python -m tests.kill_simulation SEED CONTRACTS [MOST_DAYS_A_STEP]
"""

import heapq
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import httpx
import psutil
import psycopg

from gasledger import Refused
from ledger.postgres.embedded import EmbeddedServer
from tests.simulation import FIRST_NUMBER, Simulation
from tests.support.processes import PATIENCE_SECONDS, finish, started, wait_until
from tests.support.servers import sql, with_options
from tests.support.service import make_tokens, serving

_SENDERS = 8
# How often each kind of work meets each fate. None is to be left alone.
_FATES = {None: 4, "client": 3, "server": 2, "backend": 1}
_FATES_OF_A_COMMAND = _FATES | {"pause": 1}


class KillableServer:
    """An embedded PostgreSQL that the commands reach by its URL, so that only `recover` starts it again."""

    def __init__(self):
        self._directory = Path(tempfile.mkdtemp(prefix="gasledger-kills-"))
        self._embedded = EmbeddedServer(self._directory)
        self.url = self._embedded.conninfo

    def kill(self):
        """Kill every process of the server at once."""
        postmaster = psutil.Process(int((self._directory / "postgres" / "postmaster.pid").read_text().split()[0]))
        postmaster.suspend()
        processes = [*postmaster.children(), postmaster]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(map(_is_alive, processes)))

    def kill_backend(self, pid):
        """Kill one backend. The server then ends all the others, and recovers as from a crash."""
        others = [psutil.Process(found) for (found,) in sql(self.url, _CHECKPOINTER)]
        with suppress(psutil.NoSuchProcess):
            psutil.Process(pid).kill()
            wait_until(lambda: not any(map(_is_alive, others)))

    def recover(self):
        self._embedded.connect().close()

    def close(self):
        self._embedded.leave()
        shutil.rmtree(self._directory)


_CHECKPOINTER = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'"
_BACKENDS = "SELECT pid FROM pg_stat_activity WHERE application_name = %s"
_LOCK_HOLDERS = f"SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND pid IN ({_BACKENDS})"
_WRITERS = f"{_BACKENDS} AND backend_xid IS NOT NULL"
_INVOICES_AFTER = """SELECT (payload ->> 'number')::bigint, hash FROM events
    WHERE type IN ('invoice_issued', 'invoice_reissued') AND (payload ->> 'number')::bigint > %s"""


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class KillSimulation(Simulation):
    def __init__(self, server, seed, contracts):
        super().__init__(server.url, seed, contracts)
        self.server, self.token = server, make_tokens(server.url)["operator"]
        self.service, self._serving = None, ExitStack()
        self.invoices_seen = {}

    def close(self):
        self._serving.close()
        self.ledger.close()

    def persistently(self, act):
        return act()

    def fate(self, weights):
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def strike(self, fate, client, backends, work):
        """Kill a client or the server. A client's workers must then end by themselves."""
        self.counts[f"{fate} kills in {work}"] += 1
        if fate == "client":
            workers = psutil.Process(client.pid).children(recursive=True)
            client.kill()
            client.wait()
            wait_until(lambda: not any(map(_is_alive, workers)))
        elif fate == "backend" and backends:
            self.server.kill_backend(self.rng.choice(backends))
        else:
            self.server.kill()
        self.server.recover()

    def command(self, *arguments):
        """Run a command that may be struck once it holds a lock or has written something. Tell whether it succeeded."""
        name, fate = uuid.uuid4().hex, self.fate(_FATES_OF_A_COMMAND)
        variables = {"GASLEDGER_STALL_TIMEOUT": 2} if fate == "pause" else {}
        url = with_options(self.url, application_name=name)
        # Nothing reads the output while the command is watched, so a long report would fill a pipe and block it.
        with started(*arguments, "--json", url=url, stdout=subprocess.DEVNULL, **variables) as process:
            is_struck = bool(fate and (backends := self.at_work(process, name)))
            if is_struck and fate == "pause":
                self.pause(process, name, arguments[0])
            elif is_struck:
                self.strike(fate, process, backends, arguments[0])
            result = finish(process)
        assert "Traceback" not in result.err and (result.status == 0 or is_struck), result
        # A statement that was on its way may still commit.
        wait_until(lambda: not sql(self.url, _BACKENDS, name))
        return result.status == 0

    def at_work(self, process, name):
        """Wait for a random moment of a command's work, and return its busy backends. Empty if it ends first."""
        moment = self.rng.choice([_LOCK_HOLDERS, _WRITERS])
        with psycopg.connect(self.url, autocommit=True) as watcher:
            while process.poll() is None:
                backends = [pid for (pid,) in watcher.execute(moment, [name])]
                if backends and self.rng.random() < 0.3:
                    return backends
                time.sleep(0.003)
        return []

    def pause(self, process, name, work):
        self.counts[f"pauses in {work}"] += 1
        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: not sql(self.url, _LOCK_HOLDERS, name))
        process.send_signal(signal.SIGCONT)

    def send_due(self):
        due = []
        while self.agenda and self.agenda[0][0] <= self.today:
            due.append(heapq.heappop(self.agenda)[2])
        if self.rng.random() < 0.4:
            self.send_as_a_file(due)
        self.send_over_http(due)

    def send_as_a_file(self, events):
        """Append those that would be accepted. Afterwards all of them are stored or, after a kill, none."""
        events = self.acceptable(events)
        new = {event["id"] for event in events} - self.acknowledged.keys()
        with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
            file.writelines(json.dumps(event) + "\n" for event in events)
            file.flush()
            succeeded = self.command("append", file.name)
        ((stored,),) = sql(self.url, "SELECT count(*) FROM events WHERE id = ANY(%s)", list(new))
        assert stored == len(new) or not (stored or succeeded), (stored, len(new))
        for event in events if stored else ():
            self.note_answer(event, accepted=True)

    def acceptable(self, events):
        while True:
            try:
                self.ledger.append(events, dry_run=True)
            except Refused as refused:
                faulty = {fault.event for fault in refused.faults}
                events = [event for event in events if event["id"] not in faulty]
            else:
                return events

    def send_over_http(self, events):
        """Post each event by itself, from several senders at once. One sender has all the events of a contract."""
        queues, answers = defaultdict(list), []
        for event in events:
            queues[event.get("contract")].append(event)
        self.keep_serving()
        with (
            httpx.Client(headers={"Authorization": f"Bearer {self.token}"}, timeout=PATIENCE_SECONDS) as client,
            ThreadPoolExecutor(_SENDERS) as senders,
        ):
            sending = [senders.submit(self.post_all, client, queue, answers) for queue in queues.values()]
            if events and (fate := self.fate(_FATES)):
                enough = self.rng.randrange(len(events))
                wait_until(lambda: len(answers) >= enough or all(sender.done() for sender in sending))
                backends = [pid for (pid,) in sql(self.url, _BACKENDS, "serve")]
                self.strike(fate, self.service.process, backends, "serve")
                self.keep_serving()
            for sender in sending:
                sender.result()
        for event, accepted in answers:
            self.note_answer(event, accepted)

    def keep_serving(self):
        if self.service and self.service.process.poll() is None:
            return
        self._serving.close()
        self.service = self._serving.enter_context(serving(with_options(self.url, application_name="serve")))

    def post_all(self, client, events, answers):
        for event in events:
            status = wait_until(lambda event=event: self.post(client, event))
            assert status in (200, 422), (status, event)
            answers.append((event, status == 200))

    def post(self, client, event):
        """Return the status of the answer, or None if the event must be sent again."""
        try:
            response = client.post(f"{self.service.address}/v1/events", json=event)
        except httpx.TransportError:
            return None
        return None if response.status_code == 503 and "Retry-After" in response.headers else response.status_code

    def run_jobs(self):
        """Run until it succeeds. An invoice that could be read after a kill must stay as it is."""
        succeeded = False
        while not succeeded:
            succeeded = self.command("run", "--through", self.today)
            self.invoices_seen |= self.invoices_after(max(self.invoices_seen, default=0))

    def invoices_after(self, number):
        return dict(sql(self.url, _INVOICES_AFTER, number))

    def check(self):
        super().check()
        assert self.invoices_seen == self.invoices_after(0)
        assert sorted(self.invoices_seen) == list(range(FIRST_NUMBER, FIRST_NUMBER + len(self.invoices_seen)))
        bills = (charge for statement in self.ledger.statements() for charge in statement.charges)
        self.counts["contract-years"] = sum(charge.kind == "bill" for charge in bills) // 12


def simulate(seed, contracts, most_days_a_step=Simulation.most_days_a_step):
    with closing(KillableServer()) as server, closing(KillSimulation(server, seed, contracts)) as simulation:
        simulation.most_days_a_step = most_days_a_step
        simulation.play()
        simulation.check()
    return simulation.counts


if __name__ == "__main__":
    print(dict(sorted(simulate(*map(int, sys.argv[1:])).items())))
