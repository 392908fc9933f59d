"""Format version 1 and schema 0004, as gasledger 0.1.0 (commit cbd2687) wrote them."""

from pathlib import Path

from tests.released.v1 import questions, story

RECORDED = Path(__file__).parent / "recorded"

__all__ = ["RECORDED", "questions", "story"]
