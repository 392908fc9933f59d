"""Steps, holds and notices have codes, and can be put into Japanese."""

import pickle
import random
import re

from projections.account.charges import KIND_NAMES
from projections.account.notices import held_charges, notices
from tariffs.base.messages import Message, worded
from tests.support.events import (
    CASES,
    SHIKOKU,
    TSUYAMA,
    account,
    averages,
    event,
    load_lines,
    pay,
    read,
    reference_of,
    start,
)
from tests.support.stories import eventful, market, story

# Two words in a row. Ids, the names of fields and units are single words.
ENGLISH = re.compile(r"[A-Za-z]{2,},? [A-Za-z]{2,}")


def many_accounts():
    reference = reference_of(market(random.Random(1)))
    yield from (account(eventful(story(seed)), reference=reference) for seed in range(12))
    events = load_lines(CASES / "contract-year.events.jsonl")
    reference = reference_of([*load_lines(CASES / "market.jsonl"), *(e for e in events if "contract" not in e)])
    for contract in sorted({sent["contract"] for sent in events if "contract" in sent}):
        yield account([sent for sent in events if sent.get("contract") == contract], reference=reference)


def test_every_step_hold_and_notice_has_a_code_and_no_english_in_its_japanese():
    kinds, texts = set(), []
    for found in many_accounts():
        for charge in (*found.charges, *found.nil_charges):
            kinds.add(charge.kind)
            steps = [*charge.steps, *(detail for step in charge.steps for detail in step.details)]
            # An agreement's working quotes its reason, which is a user's text.
            texts += [step.working for step in steps if "reason" not in step.inputs]
            texts += [step.label for step in steps]
        for item in (*held_charges(found), *notices(found)):
            texts += [item.detail, item.remedy]
    assert kinds == set(KIND_NAMES)
    assert [text for text in texts if not isinstance(text, Message) or ENGLISH.search(text.words("ja"))] == []


def test_an_over_estimate_is_explained_in_both_languages():
    found = account(start(), read("2024-05-10", 50, estimated=True), read("2024-06-10", 30))
    (step,) = (step for step in found.charges[1].steps if step.code == "step.usage")
    assert (step.label, worded(step.label, "ja")) == ("Usage, m³ (使用量)", "使用量（m³）")
    assert step.working == "meter m: an estimate was too high, so the periods concerned share 30 m³ equally"
    assert worded(step.working, "ja") == "メーター m：推定が過大だったため、対象の各期間で 30 m³ を等分"


def test_a_steps_json_has_its_code_and_values():
    (bill,) = account(
        start(SHIKOKU, terms={"capacity_m3_per_hour": 15}), read("2024-05-10", 30), averages("2024-05")
    ).charges
    step = next(step for step in bill.to_json()["steps"] if step["code"] == "step.block_usage")
    assert (step["label"], step["result"]) == ("Usage in block 1, m³ (第1段階の使用量)", 30)
    assert step["label_message"] == {"code": "step.block_usage", "values": {"number": 1}}


def test_a_charge_keeps_its_japanese_through_pickle():
    # Yurihonjo in summer: 2,904 + 122.648 × 30 = 6,583.44.
    (bill,) = pickle.loads(pickle.dumps(account(start(), read("2024-05-10", 30)).charges))
    japanese = {step.code: (worded(step.label, "ja"), worded(step.working, "ja")) for step in bill.steps}
    assert japanese["step.usage"] == ("使用量（m³）", "メーター m：30 − 0")
    assert japanese["step.bill"] == ("料金", "2,904 + 3,679.44 = 6,583.44（端数切捨て）")


def test_the_json_of_a_hold_has_its_codes_and_values():
    found = account(start(TSUYAMA), read("2024-05-10", 10))
    remedy = {"code": "remedy.publish_prices", "values": {"first": "2023-12", "last": "2024-02"}}
    for held in (found.charges[0].to_json(), held_charges(found)[0].to_json()):
        assert (held["reason"], held["detail_message"]["code"]) == ("prices_missing", "hold.prices_missing")
        assert held["remedy_message"] == remedy


def test_a_users_text_in_a_step_is_never_translated_or_filled_in():
    key, reason = "late_surcharge/2024-05-10", "as printed {day} {0}"
    waiver = event("charge_agreed", date="2024-06-20", charge=key, amount=0, reason=reason)
    step = account(start(), read("2024-05-10", 30), pay("2024-06-15", 6_583), waiver).charge(key).steps[-1]
    assert (step.working, worded(step.working, "ja")) == (f"on 2024-06-20: {reason}", f"2024-06-20：{reason}")
