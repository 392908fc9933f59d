"""The language of a page, and the names that pages give to the ledger's codes. All words are in the catalogue."""

import re
from functools import cache

from gasledger.language import answer_language, negotiated, words
from tariffs.base.messages import LANGUAGES, Language, Message, entries, entry, filled

LANGUAGE_COOKIE = "gasledger_language"

# Each language is named in itself, whatever the language of the page.
LANGUAGE_NAMES: dict[Language, str] = {"en": "English", "ja": "日本語"}

# Roles, jobs, how a run ended, and the kinds of item on the attention list.
NAMES = {
    "auditor": "console.auditor",
    "operator": "console.operator",
    "prices": "console.job_prices",
    "anniversaries": "console.job_anniversaries",
    "billing": "console.job_billing",
    "audit": "console.job_audit",
    "collections": "console.job_collections",
    "succeeded": "console.succeeded",
    "failed": "console.failed",
    "interrupted": "console.interrupted",
    "running": "console.running",
    "previewed": "month.previewed",
    "held": "console.held",
    "notice": "console.notice",
    "read_overdue": "console.read_overdue",
}


def name(code: str) -> str:
    """Return the name of one of NAMES. Any other code is returned as it is."""
    return Message(NAMES[code]) if code in NAMES else code


def name_in(area: str, code: str) -> str:
    """Return the name of a type of event, a kind of charge or a reason. An unknown code is returned as it is."""
    return Message(f"{area}.{code}") if code in entries(area) else code


def choice_name(value: str) -> str:
    """Return the name of a fixed value, such as a kind of account. An unknown one is returned as it is."""
    return name_in("term_value" if value in entries("term_value") else "choice", value)


def table_kind_name(kind: str) -> str:
    """Return the name of a kind of table that can be imported, such as bank-receipts."""
    return name_in("table_kind", kind.replace("-", "_"))


def page_words(text: str) -> str:
    """Return a message as a page says it. Any other text is returned as it is.

    A message is written for every front end, and so may name a field, a type of event or a command. A Japanese page
    has the labels of its forms in their place: "startより前です" becomes "「開始」より前です".
    """
    if not isinstance(text, Message) or answer_language.get() != "ja":
        return words(text)
    values: dict[str, object] = {}
    for key, value in text.values.items():
        if isinstance(value, list):
            values[key] = list(map(page_words, value))
        elif type(value) is str and (key == "term" or (key == "other" and text.code.startswith("event_field."))):
            values[key] = _label(value)
        elif type(value) is str and key in ("key", "charge", "commodity"):
            values[key] = _key_words(value)
        else:
            values[key] = page_words(value)
    return filled(_page_template(text.code), values, "ja")


@cache
def _page_template(code: str) -> str:
    """Return an entry's `ja_page` or, if it has none, its `ja` with labels in place of names."""
    template = entry(code).get("ja_page") or re.sub(r"（[a-z]+(_[a-z]+)+）", "", entry(code)["ja"])
    return re.sub(r"\{.*?\}|(?<![A-Za-z])[a-z][a-z0-9_]+", lambda found: _label(found[0]), template)


def _key_words(key: str) -> str:
    """Return the key of a charge or a notice, or a commodity, with its name in place of its code."""
    code, _, rest = key.partition("/")
    names = entries("charge_kind").get(code) or entries("reason").get(code) or entries("choice").get(code)
    return key if not names else f"{names['ja']}（{rest}）" if rest else names["ja"]


def _label(name: str) -> str:
    labels = entries("event_type").get(name) or entries("field").get(name)
    return f"「{labels['ja']}」" if labels else name


def threshold_name(code: str) -> str:
    """Return the name of a threshold, which is that of the charge or the notice that crossing it brings."""
    return name_in("charge_kind" if code in entries("charge_kind") else "reason", code)


def chosen_language(asked: str, kept: str, accept_language: str) -> Language:
    """Return the language that the address asks for, or else that of the cookie, or else the browser's."""
    for wish in (asked, kept):
        for language in LANGUAGES:
            if wish == language:
                return language
    return negotiated(accept_language)
