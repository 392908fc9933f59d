"""The language in which the present command or request is answered."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from tariffs.base.messages import LANGUAGES, Language, worded

# Set by the command line from GASLEDGER_LANG, and by the HTTP service for each request.
answer_language: ContextVar[Language] = ContextVar("answer_language", default="en")

# One item of Accept-Language (RFC 9110), as in "ja-JP;q=0.8".
_WISH = re.compile(r"(?P<language>[a-z]{1,8}|\*)(-[a-z0-9]{1,8})*\s*(;\s*q=(?P<weight>0(\.\d{0,3})?|1(\.0{0,3})?))?")


def words(text: str) -> str:
    """Return a message in the answer's language. Any other text is returned as it is."""
    return worded(text, answer_language.get())


@contextmanager
def answering_in(language: Language) -> Iterator[None]:
    """Set the answer's language for the body of a `with`."""
    token = answer_language.set(language)
    try:
        yield
    finally:
        answer_language.reset(token)


@lru_cache(maxsize=256)
def negotiated(accept_language: str) -> Language:
    """Return the language that an Accept-Language header likes best. Of equals, the first named; by default, English.

    >>> negotiated("fr, en;q=0.5, ja-JP;q=0.8")
    'ja'
    """
    # By language: its weight, and minus its place in the list, so that the greatest pair wins.
    ranks: dict[str, tuple[float, int]] = {}
    for place, item in enumerate(accept_language.lower().split(",")):
        if wish := _WISH.fullmatch(item.strip()):
            rank = float(wish["weight"] or 1), -place
            ranks[wish["language"]] = max(rank, ranks.get(wish["language"], rank))
    of_any_other = ranks.get("*", (0.0, 0))
    best = max(LANGUAGES, key=lambda language: ranks.get(language, of_any_other))
    return best if ranks.get(best, of_any_other)[0] else "en"
