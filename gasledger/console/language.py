"""English and Japanese. Every result is plain text, which the templates escape."""

import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from projections.account.charges import KIND_NAMES
from tariffs.base.steps import Step, shown

LANGUAGE_COOKIE = "gasledger_language"
LANGUAGES = ("en", "ja")

_LABEL = re.compile(r"(.+?) \((.*[^\x00-\x7f].*)\)")
_UNIT = re.compile(r", (m³/h|m³|yen/t|yen/m³|%)$")
# Matching takes more than linear time, and a message may quote users' text.
_LONGEST_SENTENCE = 400


def _words(name: str) -> dict[str, Any]:
    return tomllib.loads((files("gasledger.console") / "words" / f"{name}.toml").read_text(encoding="utf-8"))


def _pattern(sentence: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(sentence)))


JAPANESE: dict[str, str] = _words("pages")
NAMES: dict[str, tuple[str, str]] = {code: (en, ja) for code, (en, ja) in _words("names").items()}
NAMES |= {kind: (name, name.words("ja")) for kind, name in KIND_NAMES.items()}
FORMULAS: dict[str, str] = _words("formulas")
SENTENCES: dict[str, str] = _words("sentences")
_FORMULA_PARTS = re.compile("|".join(map(re.escape, sorted(FORMULAS, key=len, reverse=True))))
_SENTENCE_PATTERNS = [(_pattern(english), japanese) for english, japanese in SENTENCES.items()]


@dataclass(frozen=True, slots=True)
class Language:
    code: str

    @property
    def is_japanese(self) -> bool:
        return self.code == "ja"

    def text(self, english: str, /, **values: object) -> str:
        """The console's own words."""
        return (JAPANESE[english] if self.is_japanese else english).format_map(values)

    def name(self, code: str) -> str:
        """Of a type of event, a kind of charge, a reason, a job and the like."""
        return NAMES[code][self.is_japanese] if code in NAMES else code

    def sentence(self, english: str) -> str:
        """A message that the ledger wrote. One that is not known stays in English."""
        if self.is_japanese and len(english) <= _LONGEST_SENTENCE:
            for pattern, japanese in _SENTENCE_PATTERNS:
                if found := pattern.fullmatch(english):
                    return japanese.format_map(found.groupdict())
        return english

    def label(self, step: Step) -> tuple[str, str]:
        """In this language, then in the other."""
        if not (found := _LABEL.fullmatch(step.label)):
            return step.label, ""
        english, japanese = found.groups()
        if not self.is_japanese:
            return english, japanese
        unit = _UNIT.search(english)
        return japanese + (f"（{unit[1].replace('yen', '円')}）" if unit else ""), _UNIT.sub("", english)

    def working(self, step: Step) -> str:
        if not self.is_japanese:
            return step.working
        # The formula is translated before its inputs go in, so users' text is never touched.
        formula = _FORMULA_PARTS.sub(lambda part: FORMULAS[part[0]], step.formula)
        text = formula.format_map({name: shown(figure) for name, figure in step.inputs.items()})
        if step.unrounded is None or step.unrounded == step.result:
            return text
        return f"{text} = {shown(step.unrounded)}（{self.sentence(step.rounding or '')}）"


def chosen_language(asked: str, kept: str, accepted: str) -> Language:
    """Browsers list the languages that they accept with the favourite first."""
    wishes = (asked, kept, *(each.strip()[:2].lower() for each in accepted.split(",")))
    return Language(next((code for code in wishes if code in LANGUAGES), LANGUAGES[0]))
