"""Finding a charge's steps by their codes, and reading their figures."""

from collections.abc import Sequence
from datetime import date

from tariffs.base.arithmetic import Exact
from tariffs.base.messages import Message, worded
from tariffs.base.steps import Step

# The two versions of a period that is split by days.
VERSION_NAMES = Message("step_word.old_terms").words("ja"), Message("step_word.new_terms").words("ja")


def name_of(step: Step) -> str:
    """Return a step's Japanese name, without its unit."""
    return worded(step.name, "ja")


def with_code(steps: Sequence[Step], *codes: str) -> list[Step]:
    """Return the steps that have one of these codes, in order."""
    return [step for step in steps if step.code in codes]


def last(steps: Sequence[Step], code: str) -> Step | None:
    """Return the last step that has this code, or None."""
    return next((step for step in reversed(steps) if step.code == code), None)


def number(step: Step, name: str | None = None) -> Exact:
    """Return the step's result or, given a name, that input."""
    value = step.result if name is None else step.inputs[name]
    assert not isinstance(value, str | date)
    return value


def sections(steps: Sequence[Step], code: str) -> list[Sequence[Step]]:
    """Cut the steps before each one that has this code, and drop those before the first."""
    starts = [index for index, step in enumerate(steps) if step.code == code]
    return [steps[start:stop] for start, stop in zip(starts, [*starts[1:], len(steps)], strict=False)]


def by_version(steps: Sequence[Step]) -> list[Sequence[Step]]:
    """Return the steps that price the period under each version: two lists if it is split by days, otherwise one."""
    if split := last(steps, "step.usage_at_higher_price"):
        return sections(steps[: steps.index(split)], "step.version_rates")
    return [steps]
