"""The language in which the present command or request is answered."""

from contextvars import ContextVar

from tariffs.base.messages import Language, worded

# Set by the command line from GASLEDGER_LANG, and by the HTTP service for each request.
answer_language: ContextVar[Language] = ContextVar("answer_language", default="en")


def words(text: str) -> str:
    """Return a message in the answer's language. Any other text is returned as it is."""
    return worded(text, answer_language.get())
