"""The language of a page, and the names that pages give to the ledger's codes. All words are in the catalogue."""

from gasledger.language import negotiated
from tariffs.base.messages import LANGUAGES, Language, Message, entries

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
    "succeeded": "console.succeeded",
    "failed": "console.failed",
    "interrupted": "console.interrupted",
    "running": "console.running",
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
