"""Which characters a font can print. PDF/A allows no missing glyph, so any other is spelled out as its code point."""

import re
import struct
import unicodedata
from collections.abc import Iterator

# The platform and encoding of the two parts of an OpenType cmap that are read.
_ALL_OF_UNICODE, _VARIATIONS = (3, 10), (0, 5)
# The font maps some controls and format characters, which would print as nothing.
_UNSEEN = {"Cc", "Cf", "Zl", "Zp"}
_LINE_ENDS = re.compile(r"[\r\n]+")


class Glyphs:
    def __init__(self, font: bytes) -> None:
        parts = _cmap_parts(font)
        mapped = _characters(font, parts[_ALL_OF_UNICODE])
        self._characters = {char for char in mapped if unicodedata.category(char) not in _UNSEEN} | {"\n"}
        # Names on a family register (戸籍) rely on these: 葛 and 辻 each have more than one form.
        self._variants = set(_variants(font, parts[_VARIATIONS])) if _VARIATIONS in parts else set()

    def printable(self, text: str) -> str:
        """Return the text with each character that the font lacks spelled out, as in [U+1F600]."""
        text = _LINE_ENDS.sub("\n", text).replace("\t", " ")
        if self._characters.issuperset(text):
            return text
        return "".join(
            char if char in self._characters or before + char in self._variants else f"[U+{ord(char):04X}]"
            for before, char in zip(f" {text}", text, strict=False)
        )


def _cmap_parts(font: bytes) -> dict[tuple[int, int], int]:
    (tables,) = struct.unpack_from(">H", font, 4)
    cmap = next(at for tag, at in struct.iter_unpack(">4s4xI4x", font[12 : 12 + 16 * tables]) if tag == b"cmap")
    (count,) = struct.unpack_from(">H", font, cmap + 2)
    records = struct.iter_unpack(">HHI", font[cmap + 4 : cmap + 4 + 8 * count])
    return {(platform, encoding): cmap + offset for platform, encoding, offset in records}


def _records(font: bytes, at: int, layout: str) -> Iterator[tuple[int, ...]]:
    """Read a count of four bytes, then that many records."""
    (count,) = struct.unpack_from(">I", font, at)
    return struct.iter_unpack(layout, font[at + 4 : at + 4 + count * struct.calcsize(layout)])


def _characters(font: bytes, at: int) -> Iterator[str]:
    for first, last in _records(font, at + 12, ">II4x"):
        yield from map(chr, range(first, last + 1))


def _variants(font: bytes, at: int) -> Iterator[str]:
    """Yield each character with a variation selector that it can take. Code points here have three bytes."""
    for plane, low, usual, special in _records(font, at + 6, ">BHII"):
        selector = chr(plane << 16 | low)
        for plane, low, more in _records(font, at + usual, ">BHB") if usual else ():
            yield from (chr((plane << 16 | low) + offset) + selector for offset in range(more + 1))
        for plane, low in _records(font, at + special, ">BH2x") if special else ():
            yield chr(plane << 16 | low) + selector
