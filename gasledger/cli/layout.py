"""Lays a table out as lines of text. Rich's own tables take about a millisecond a row, too long for a long list.

Widths are in a terminal's cells, of which a Japanese character takes two.
"""

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from rich.cells import cell_len

_SHORT_WIDTH = 36
_NARROWEST = 4
_GAP_WIDTH = 2

_ASCII = re.compile("[ -~]+")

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
    # Most texts of a long list are repeats, so each is measured and fitted once.
    measured = [{text: _width(text) for text in set(column.texts)} for column in columns]
    widths = _column_widths(columns, measured, screen_width - _GAP_WIDTH * (len(columns) - 1))
    gap, crossing, dash = (" |", "-+", "-") if ascii_only else ("  ", "──", "─")
    headings, cells = [], []
    for column, text_widths, width in zip(columns, measured, widths, strict=True):
        fitted = {text: _fitted(text, own, width, column.is_figure) for text, own in text_widths.items()}
        cells.append([fitted[text] for text in column.texts])
        headings.append(_fitted(column.heading, _width(column.heading), width, column.is_figure))
    # Headings are joined upside down, so that one with fewer lines than another stands on the rule.
    head = _joined([[lines[::-1]] for lines in headings], widths, gap)[::-1]
    return Lines(head, crossing.join(dash * width for width in widths), _joined(cells, widths, gap))


def _joined(columns: Sequence[Sequence[list[str]]], widths: Sequence[int], gap: str) -> list[str]:
    """Return the lines of the rows, given the lines of each column's cells. A row is as high as its highest cell."""
    heights = [max(map(len, row)) for row in zip(*columns, strict=True)]
    filled = []
    for cells, width in zip(columns, widths, strict=True):
        lines, blank = [], [" " * width]
        for cell, height in zip(cells, heights, strict=True):
            lines += cell
            lines += blank * (height - len(cell))
        filled.append(lines)
    return [gap.join(parts).rstrip() for parts in zip(*filled, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    if _has_joiner(text):
        return cell_len(text)
    others = _ASCII.sub("", text)
    return len(text) - len(others) + sum(map(_width_of_character, others))


def _has_joiner(text: str) -> bool:
    """Tell whether some characters are joined into one emoji, whose width is not the sum of theirs."""
    return "\u200d" in text or "\ufe0f" in text


def _column_widths(columns: Sequence[TextColumn], measured: Sequence[Mapping[str, int]], room: int) -> list[int]:
    """Return each column's width, given its texts' widths. Without room, the widest columns of sentences shrink."""
    widths, of_sentences = [], []
    for index, (column, texts) in enumerate(zip(columns, measured, strict=True)):
        widest = max(texts.values())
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


def _fitted(text: str, text_width: int, width: int, to_right: bool) -> list[str]:
    """Return a text as lines of exactly that width."""
    if text_width > width:
        return _wrapped(text, width)
    padding = " " * (width - text_width)
    return [padding + text if to_right else text + padding]


def _wrapped(text: str, width: int) -> list[str]:
    """Return a text's lines, padded to the width. They end between words, unless a word is wider than a line."""
    # By index, the width of the text before it.
    offsets = list(range(len(text) + 1) if text.isascii() else accumulate(map(_width_of_character, text), initial=0))
    lines, start, length, has_joiner = [], 0, len(text), _has_joiner(text)
    while start < length:
        end = bisect_right(offsets, offsets[start] + width) - 1
        if end < length and (space := text.rfind(" ", start, end + 1)) > start:
            end = space
        line = text[start:end].rstrip()
        used = cell_len(line) if has_joiner else offsets[start + len(line)] - offsets[start]
        lines.append(line + " " * (width - used))
        start = end
        while start < length and text[start] == " ":
            start += 1
    return lines
