"""A contract that cannot be worked out, or whose rows cannot be stored, fails alone."""

from gasledger.api import context_of
from scheduler.lock import job_lock
from tests.support.events import pay, read, start
from tests.support.servers import tamper

BOTH = [start(), read("2024-05-10", 30), start(contract="other"), read("2024-05-10", 30, "other")]


def failures(items):
    return [(item.contract, item.detail) for item in items if item.kind == "failed"]


def test_a_total_too_large_for_the_read_models_fails_only_its_contract(ledger, url):
    ledger.append([*BOTH, pay("2024-05-20", 1), pay("2024-05-21", 1)])
    # These two stand for a million of the largest payments that can be sent.
    enlarged = f"jsonb_set(payload, '{{amount}}', '{2**62}')"
    tamper(url, f"UPDATE events SET payload = {enlarged} WHERE type = 'payment_received'")
    report = ledger.run("2024-05-31")
    assert (report.invoices, report.failed) == (1, 1)
    ((contract, detail),) = failures(ledger.attention())
    assert contract == "C" and "9,223,372,036,854,775,808 yen" in detail


def test_attention_lists_a_failed_contract_while_a_job_runs(ledger, url):
    ledger.append(BOTH)
    tamper(url, "UPDATE events SET version = 9 WHERE contract = 'C' AND type = 'meter_read'")
    with job_lock(context_of(ledger).database):
        replayed = list(ledger.attention())
    assert replayed == list(ledger.attention())
    assert [contract for contract, _ in failures(replayed)] == ["C"]
