"""A write that fails for want of room names its place, and leaves nothing behind.

A limit on the size of this process's files stands in for the full disk, which only root could make.
"""

import gc
import os
import resource
import tempfile
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import pytest

from gasledger import BadInput, LedgerError
from gasledger.files.grid import open_sheet
from gasledger.files.kinds import KINDS
from gasledger.files.spreadsheets import write_table
from gasledger.files.templates import write_template
from ledger.spool import Spool
from tests.support.events import households

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "error::pytest.PytestUnraisableExceptionWarning")

ROWS = [(f"C{number}", number) for number in range(2_000)]


@pytest.fixture
def places(tmp_path, monkeypatch):
    """A directory for results and one for temporary files. Both must be empty at the end."""
    results, temporary = tmp_path / "results", tmp_path / "temporary"
    results.mkdir()
    temporary.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    yield results, temporary
    gc.collect()
    assert [*results.iterdir(), *temporary.iterdir()] == []


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # An import meanwhile would leave a truncated .pyc file, which breaks every later run.
        with patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("rows", [ROWS, ROWS[:1]], ids=["among the rows", "while packing"])
def test_the_temporary_files_of_a_workbook(places, rows):
    results, temporary = places
    with pytest.raises(LedgerError, match=f"cannot write temporary files in {temporary}: "), room_for(2_000):
        write_table(results / "table.xlsx", ["a", "b"], rows)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_the_workbook_itself(places, tmp_path):
    (path := tmp_path / "table.xlsx").symlink_to("/dev/full")
    with pytest.raises(BadInput, match=f"cannot write {path}: No space left on device"):
        write_table(path, ["a", "b"], ROWS)


def test_a_csv_file_and_a_template(places):
    results, _ = places
    with pytest.raises(BadInput, match=r"cannot write .*table\.csv: "), room_for(2_000):
        write_table(results / "table.csv", ["a", "b"], ROWS)
    with pytest.raises(BadInput, match=r"cannot write .*reads\.xlsx: "), room_for(2_000):
        write_template(results / "reads.xlsx", KINDS["reads"], japanese=False, encoding="utf-8")


def test_a_file_behind_a_link_is_kept_whole(tmp_path):
    (earlier := tmp_path / "earlier.csv").write_text("earlier")
    (link := tmp_path / "latest.csv").symlink_to(earlier)
    with pytest.raises(BadInput, match=r"latest\.csv"), room_for(2_000):
        write_table(link, ["a", "b"], ROWS)
    assert earlier.read_text() == "earlier"
    write_table(link, ["a"], [])
    assert link.is_symlink()
    assert earlier.read_text(encoding="utf-8-sig") == "a\n"


def test_a_spool(places):
    def fill():
        with closing(Spool(tuple, tuple, in_memory=10)) as spool:
            for row in ROWS:
                spool.add(row)

    with pytest.raises(LedgerError, match=f"temporary files in {places[1]}: "), room_for(2_000):
        fill()


def test_a_table_from_a_pipe(places, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")

    def send():
        with suppress(BrokenPipeError):
            pipe.write_bytes(b"a,b\n" * 1_000)

    (sender := threading.Thread(target=send)).start()
    with pytest.raises(LedgerError, match=f"temporary files in {places[1]}: "), room_for(2_000), open_sheet(pipe, bool):
        pass
    sender.join()


def test_an_export_and_invoices(places, cli, ledger):
    results, _ = places
    ledger.append(households(1))
    ledger.run("2024-05-10")
    with room_for(2_000):
        exports = [cli("export", results / name, status=1).err for name in ("log.jsonl", "log.jsonl.gz")]
        written = ledger.write_pdfs("2024-05", results)
    assert all(f"cannot write {results}/log.jsonl" in error for error in exports)
    assert [failure.cause for failure in written.failures] == [
        f"cannot write {results}/invoice-00000001.pdf: File too large"
    ]
