"""Asks a ledger questions through its public ways in: commands, HTTP, Python and SQL."""

import io
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import httpx
from pypdf import PdfReader

import gasledger
from gasledger.cli import main
from tests.support.processes import Finished
from tests.support.servers import sql
from tests.support.service import serving

ACTOR = "made-up-clerk"


class Question(NamedTuple):
    """`name` finds the recorded answer, and `ask` gets today's from a Client."""

    name: str
    ask: Callable


class Client:
    """One ledger, and a directory in which its commands run."""

    def __init__(self, url, directory, stack):
        self.url, self.directory, self._stack = url, directory, stack
        self.tokens = {}

    def command(self, *arguments, status=0):
        """Runs a command in this process. A `status` of None accepts any."""
        ignored = ("GASLEDGER_", "FORCE_COLOR", "TTY_")
        environment = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
        environment |= {"GASLEDGER_DATABASE_URL": self.url, "GASLEDGER_ACTOR": ACTOR, "COLUMNS": "200"}
        with (
            tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as out,
            tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as err,
        ):
            with (
                mock.patch.dict(os.environ, environment, clear=True),
                mock.patch.object(sys, "argv", ["gasledger", *map(str, arguments)]),
                mock.patch("signal.signal"),
                chdir(self.directory),
                redirect_stdout(out),
                redirect_stderr(err),
            ):
                code = 0
                try:
                    main()
                except SystemExit as exit:
                    code = exit.code or 0
            out.seek(0)
            err.seek(0)
            finished = Finished(code, out.read(), err.read())
        assert status in (None, finished.status), (arguments, finished.err)
        return finished

    def write(self, name, content):
        """Writes bytes, text, or a list of events as JSON Lines, and returns the name."""
        if isinstance(content, list):
            content = "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in content)
        (self.directory / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    @cached_property
    def ledger(self):
        return self._stack.enter_context(gasledger.Ledger(self.url, actor=ACTOR, workers=1))

    @cached_property
    def _http(self):
        service = self._stack.enter_context(serving(self.url))
        return self._stack.enter_context(httpx.Client(base_url=service.address, trust_env=False, timeout=90))

    def token(self, role):
        if role not in self.tokens:
            self.tokens[role] = self.command("token", "create", f"the-{role}", "--role", role).out.strip()
        return self.tokens[role]

    def request(self, method, path, body=None, role="operator"):
        headers = {"Authorization": f"Bearer {self.token(role)}"} if role else {}
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        return self._http.request(method, path, content=content, headers=headers)


@contextmanager
def client_of(url, files=None):
    """Gives a Client whose directory starts as a copy of `files`."""
    with ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if files:
            shutil.copytree(files, directory, dirs_exist_ok=True)
        yield Client(url, directory, stack)


def _steady(text):
    """Masks today's date, and how many contracts a run had to look at, which rests on caches."""
    text = re.sub(r"(through [\d-]+, on) \d+ contracts?", r"\1 <some> contracts", text)
    return re.sub(r"(today is|today,) \d{4}-\d\d-\d\d", r"\1 <today>", text)


def _kept(fields, without):
    """Drops some keys, and sorts a run's held charges, of which those of one contract and day come in any order."""
    fields.get("held_charges", []).sort(key=lambda each: (each["contract"], each["date"], each["key"]))
    return {key: each for key, each in fields.items() if key not in without}


def _text_of(pdf):
    """Gives each page's text without white space, which depends on the typesetter and the reader."""
    return ["".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def command(line, files=None, wrote=None, without=()):
    """Asks a command, after writing `files`. The answer has the file that it `wrote`, and no key of `without`."""

    def ask(client):
        for name, content in (files or {}).items():
            client.write(name, content(client.directory) if callable(content) else content)
        status, out, err = client.command(*line.split(), status=None)
        answer = {"status": status, "out": _steady(out), "err": _steady(err)}
        if "--json" in line:
            lines = Finished(status, answer["out"], err).lines
            answer["out"] = [_kept(each, without) for each in lines]
        if wrote:
            content = (client.directory / wrote).read_bytes()
            (client.directory / wrote).unlink()
            encoding = "cp932" if wrote.endswith(".txt") or "cp932" in line else "utf-8"
            answer["file"] = _text_of(content) if wrote.endswith(".pdf") else content.decode(encoding)
        return answer

    return Question(f"gasledger {line}", ask)


def http(line, body=None, role="operator", note="", without=()):
    """Asks the service. `note` tells apart two requests that differ only in their bodies."""

    def ask(client):
        response = client.request(*line.split(), body, role)
        kind = response.headers["content-type"]
        if kind == "application/pdf":
            found = _text_of(response.content)
        else:
            found = _kept(json.loads(_steady(response.text)), without)
        return {"status": response.status_code, "type": kind, "body": found}

    return Question(f"{line} as {role} {note}".strip(), ask)


def python(method, *arguments, note="", **options):
    """Calls a method of Ledger. The answer is the result itself with its JSON, or the error."""

    def ask(client):
        try:
            result = getattr(client.ledger, method)(*arguments, **options)
            result = list(result) if isinstance(result, Iterator) else result
        except gasledger.LedgerError as error:
            exported = {name: getattr(gasledger, name) for name in gasledger.__all__}
            raised = {name: True for name, kind in exported.items() if kind in type(error).__mro__}
            more = {name: getattr(error, name) for name in ("faults", "count", "position") if hasattr(error, name)}
            return {"raised": raised, "code": error.code, "text": str(error), **more}
        several = result if isinstance(result, list) else [result]
        return {"result": result, "json": [each.to_json() for each in several if hasattr(each, "to_json")]}

    return Question(f"Ledger.{method} {note or (*arguments, options)}", ask)


def rows(table, columns):
    """Asks for some columns of a table, in an order that no collation changes."""

    def ask(client):
        return sorted(map(list, sql(client.url, f"SELECT {columns} FROM {table}")), key=repr)

    return Question(f"SELECT FROM {table}", ask)
