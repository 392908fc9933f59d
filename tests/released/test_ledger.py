"""A released ledger opens in this code, gives the answers that it gave, and has nothing left to issue."""

import gzip
import json

import pytest

from gasledger import NotAllowed
from tests.released import RELEASES, recordings
from tests.released.asking import client_of
from tests.support.servers import sql, with_options

TOPICS = list(dict.fromkeys(topic for release in RELEASES.values() for topic in release.questions.TOPICS))
# The other topics read nothing but the log, which an upgrade leaves as a restore makes it.
UPGRADED_TOPICS = ("tables", "statements", "books", "http")
SHOWN = 40

CHAIN = "SELECT position, contract, version, recorded_at, actor, payload, personal_hash, hash FROM events ORDER BY 1"


def check_answers(client, release, topic, questions):
    answers = recordings.load(release.RECORDED / "answers.json.xz")[topic]
    assert [question.name for question in questions] == list(answers)
    found = [
        line for name, ask in questions for line in recordings.differences(answers[name], ask(client), f"`{name}`")
    ]
    assert not found, "\n".join([f"{len(found)} differences from the release:", *found[:SHOWN]])


def lines_of(export):
    return [json.loads(line) for line in gzip.decompress(export.read_bytes()).splitlines()]


def checkpoint_of(release):
    return "{position}:{hash}".format_map(lines_of(release.RECORDED / "log.jsonl.gz")[0])


def test_the_story_uses_every_type_of_event(release):
    _, *lines = lines_of(release.RECORDED / "log.jsonl.gz")
    assert len({line["event"]["type"] for line in lines}) == release.story.EVENT_TYPES


def test_the_export_verifies_with_no_database(release):
    with client_of("") as client:
        verified = client.command("verify", release.RECORDED / "log.jsonl.gz", "--json").json
    assert "{position}:{hash}".format_map(verified) == checkpoint_of(release)


def test_a_restored_ledger_exports_the_same_events(restored, release):
    restored.command("export", "again.jsonl.gz")
    assert lines_of(restored.directory / "again.jsonl.gz")[1:] == lines_of(release.RECORDED / "log.jsonl.gz")[1:]


@pytest.mark.parametrize("topic", TOPICS)
def test_a_restored_ledger_gives_the_same_answers(restored, release, topic):
    check_answers(restored, release, topic, release.questions.TOPICS[topic])


@pytest.mark.parametrize("topic", UPGRADED_TOPICS)
def test_an_upgraded_ledger_gives_the_same_answers(upgraded, release, topic):
    """The questions over HTTP use the tokens that the release made."""
    check_answers(upgraded, release, topic, release.questions.TOPICS[topic])


def test_whatever_was_sent_is_a_duplicate(carried_over, release):
    sent = recordings.load(release.RECORDED / "sent.json.xz")
    tariffs = sorted((carried_over.directory / "tariffs").iterdir())

    def counts(*arguments):
        result = carried_over.command(*arguments, "--json").json
        return result["appended"], result["duplicates"]

    assert counts("append", carried_over.write("sent.jsonl", sent)) == (0, len(sent))
    assert counts("tariff", "publish", *tariffs) == (0, len(tariffs))
    for line in release.questions.AGAIN:
        assert counts(*line.split())[0] == 0, line
    assert carried_over.ledger.verify(chain_only=True).checkpoint == checkpoint_of(release)


def test_a_run_issues_nothing(carried_over, release):
    ledger = carried_over.ledger
    before = ledger.position()
    report = ledger.run(release.story.LAST_DAY)
    assert (report.invoices, report.years_settled, report.prices_fixed, report.failed) == (0, 0, 0, 0)

    # A rebuild drops the snapshots, so every contract is worked out afresh.
    ledger.rebuild()
    check_answers(carried_over, release, "tables", release.questions.TOPICS["tables"])
    report = carried_over.command("run", "--json").json
    assert [report[name] for name in ("invoices", "corrections", "years_settled", "failed")] == [0, 0, 0, 0]
    assert not list(ledger.events(after=before, types=["invoice_issued", "contract_year_settled"]))


def test_the_story_goes_on_as_it_would_have(carried_over, release):
    """The next reads are accepted and billed, and a backwards one is refused."""
    check_answers(carried_over, release, "sequel", release.questions.SEQUEL)
    assert carried_over.ledger.verify(checkpoint=checkpoint_of(release)).invoices


def test_an_upgrade_changes_no_event_and_keeps_the_jobs_and_tokens(not_upgraded, release):
    client = not_upgraded
    kept = (
        CHAIN,
        "SELECT position, salt, details FROM personal_details ORDER BY 1",
        "SELECT id, job, through, started_at, finished_at, status, summary FROM job_runs ORDER BY 1",
    )
    before = [sql(client.url, query) for query in kept]
    for _ in range(2):
        client.command("migrate")
        assert [sql(client.url, query) for query in kept] == before
    assert client.ledger.verify(chain_only=True).checkpoint == checkpoint_of(release)
    jobs = client.command("jobs", "--json", status=None).lines
    assert [job["history"][0]["through"] for job in jobs] == [release.story.LAST_DAY] * 3
    tokens = client.command("token", "list", "--json").lines
    assert {each["name"] for each in tokens if each["revoked_at"]} == {"gone"}
    assert len(tokens) == len(client.tokens)


def test_roles_need_no_new_grant_after_an_upgrade(upgraded, release, roles):
    service_url, auditor_url = (
        with_options(upgraded.url, options=f"-crole%3D{roles[kind]}") for kind in ("service", "auditor")
    )
    next_read, backwards = release.questions.NEXT_READ, release.questions.BACKWARDS_READ
    with client_of(service_url) as service:
        service.tokens.update(upgraded.tokens)
        assert service.request("POST", "/v1/events", next_read, "writer").json()["appended"] == 1
        assert service.request("POST", "/v1/events", backwards, "writer").json()["faults"][0]["code"] == "backwards"
        assert service.request("GET", "/v1/contracts", role="revoked").status_code == 401
        assert service.ledger.append(backwards | {"index": 100, "estimated": True}).appended == 1
        assert service.command("run", "--json").json["invoices"] == 2
        assert service.ledger.rebuild()
    with client_of(auditor_url) as auditor:
        ledger = auditor.ledger
        assert ledger.verify(checkpoint=checkpoint_of(release)).invoices == len(list(ledger.invoices()))
        assert ledger.statement(next_read["contract"]).charges[-1].key == f"bill/{backwards['date']}"
        assert list(ledger.attention())
        with pytest.raises(NotAllowed):
            ledger.append(next_read | {"id": "later", "date": "2024-09-10", "index": 120})
