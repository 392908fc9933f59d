"""Lays a table out as lines of text. Rich's own tables take about a millisecond a row, too long for a long list.

Widths are in a terminal's cells, of which a Japanese character takes two.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, zip_longest
from typing import NamedTuple

from rich.cells import cell_len

_SHORT_WIDTH = 36
_NARROWEST = 4
_GAP_WIDTH = 2

_width_of_character = cache(cell_len)


class TextColumn(NamedTuple):
    """A column's printable texts. Figures are aligned to the right."""

    heading: str
    texts: Sequence[str]
    is_figure: bool


class Lines(NamedTuple):
    """A table: its headings, the rule under them, and its rows."""

    head: list[str]
    rule: str
    body: list[str]


def laid_out(columns: Sequence[TextColumn], screen_width: int, ascii_only: bool = False) -> Lines:
    """Return a table's lines, with sentences wrapped to fit the screen. Figures, ids and dates are never cut."""
    widths = _widths(columns, screen_width - _GAP_WIDTH * (len(columns) - 1))
    gap, crossing, dash = (" |", "-+", "-") if ascii_only else ("  ", "──", "─")
    blanks = [" " * width for width in widths]
    headings, cells = [], []
    for column, width in zip(columns, widths, strict=True):
        # Most texts of a long list are repeats.
        fitted = {text: _fitted(text, width, column.is_figure) for text in {column.heading, *column.texts}}
        headings.append(fitted[column.heading])
        cells.append([fitted[text] for text in column.texts])

    def lines_of(row: Sequence[list[str]]) -> Iterator[str]:
        for parts in zip_longest(*row):
            yield gap.join([part or blank for part, blank in zip(parts, blanks, strict=True)]).rstrip()

    # A heading that is shorter than another stands on the rule.
    head = list(lines_of([lines[::-1] for lines in headings]))[::-1]
    body = [line for row in zip(*cells, strict=True) for line in lines_of(row)]
    return Lines(head, crossing.join(dash * width for width in widths), body)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    # These two join characters into one emoji, whose width is not the sum of theirs.
    if "\u200d" in text or "\ufe0f" in text:
        return cell_len(text)
    return sum(map(_width_of_character, text))


def _widths(columns: Sequence[TextColumn], room: int) -> list[int]:
    """Return each column's width. Where there is no room, the widest columns of sentences give way first."""
    widths, of_sentences = [], []
    for index, column in enumerate(columns):
        texts = set(column.texts)
        widest = max(map(_width, texts))
        widths.append(max(widest, _width(column.heading)))
        # Japanese has no spaces, so its sentences are told by their width.
        if not column.is_figure and (widest >= _SHORT_WIDTH or any(" " in text for text in texts)):
            of_sentences.append(index)
    # An empty last column still has a cell of the rule.
    widths[-1] = widths[-1] or 1
    for _ in range(sum(widths) - room if of_sentences else 0):
        index = max(of_sentences, key=widths.__getitem__)
        if widths[index] <= _NARROWEST:
            break
        widths[index] -= 1
    return widths


def _fitted(text: str, width: int, to_right: bool) -> list[str]:
    """Return a text as lines of exactly that width."""
    spare = width - _width(text)
    if spare >= 0:
        return [" " * spare + text if to_right else text + " " * spare]
    return [line + " " * (width - _width(line)) for line in map(str.rstrip, _wrapped(text, width))]


def _wrapped(text: str, width: int) -> Iterator[str]:
    """Yield a text's lines. They end between words, unless a word is wider than a line."""
    offsets = range(len(text) + 1) if text.isascii() else [0, *accumulate(map(_width_of_character, text))]
    start = 0
    while start < len(text):
        end = bisect_right(offsets, offsets[start] + width) - 1
        if end < len(text) and (space := text.rfind(" ", start, end + 1)) > start:
            end = space
        yield text[start:end]
        start = end
        while text.startswith(" ", start):
            start += 1
