"""Typst, loaded when it is first needed and then kept: one compiler for each template."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from threading import Lock

from gasledger.documents.glyphs import Glyphs
from ledger.errors import LedgerError
from tariffs.base.messages import Message

_TEMPLATES = Path(__file__).parent
_INVOICE = "invoice.typ"

# A compiler holds its inputs between calls, so it takes one document at a time.
_lock = Lock()


class ExtraMissing(LedgerError):
    code = "pdf_extra_missing"


class NotTypeset(LedgerError):
    code = "pdf_failed"


class _Typesetter:
    def __init__(self, template: str) -> None:
        try:
            import pylopdf_fonts_jp
            import typst
        except ImportError:
            raise ExtraMissing(Message("document.extra_missing")) from None
        font = pylopdf_fonts_jp.sans_path()
        self._glyphs = Glyphs(font.read_bytes())
        # With none of the machine's own fonts, every machine gives the same document.
        fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[font.parent])
        self._compiler = typst.Compiler(root=_TEMPLATES, font_paths=fonts)
        self._template = template

    def pdf(self, content: Mapping[str, object]) -> bytes:
        # Not through `sys_inputs`, a change of which makes Typst lay out again what the last document had too.
        source = f'#import "{self._template}": main\n#main({_expression(self._printable_json(content))})'
        try:
            document = self._compiler.compile(source.encode(), format="pdf", pdf_standards="a-2b")
        except RuntimeError as error:
            raise NotTypeset(Message("document.not_typeset", cause=str(error))) from None
        assert isinstance(document, bytes)
        return document

    def _printable_json(self, content: Mapping[str, object]) -> str:
        text = json.dumps(content, ensure_ascii=False)
        # Most documents need no change. JSON writes a control character, a tab or a line break with a backslash.
        if "\\" not in text and self._glyphs.printable(text) == text:
            return text
        return json.dumps(self._printable(content), ensure_ascii=False)

    def _printable(self, value: object) -> object:
        if isinstance(value, Mapping):
            return {key: self._printable(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._printable(item) for item in value]
        return self._glyphs.printable(value) if isinstance(value, str) else value


def _expression(json_text: str) -> str:
    """Return the Typst expression for some JSON. As it is all one string, a user's text can only ever be a string."""
    escaped = json_text.replace("\\", "\\\\").replace('"', '\\"')
    return f'json(bytes("{escaped}"))'


_typesetter = cache(_Typesetter)


def require_extra() -> None:
    """Raise ExtraMissing if `gasledger[pdf]` is not installed."""
    with _lock:
        _typesetter(_INVOICE)


def typeset(content: Mapping[str, object], template: str = _INVOICE) -> bytes:
    """Return the PDF that a template's function `main` makes of the content."""
    with _lock:
        return _typesetter(template).pdf(content)
