"""Reading a charge's steps, whose labels are "English, unit (日本語)"."""

from collections.abc import Iterable
from datetime import date

from tariffs.base.arithmetic import Exact
from tariffs.base.steps import Step


def english(step: Step) -> str:
    """Without its unit."""
    return step.label.rpartition(" (")[0].partition(", m³")[0].partition(", yen")[0].partition(", %")[0]


def japanese(step: Step) -> str:
    return step.label.rpartition(" (")[2].removesuffix(")")


def last(steps: Iterable[Step], name: str) -> Step | None:
    return next((step for step in reversed(list(steps)) if english(step) == name), None)


def number(step: Step, name: str | None = None) -> Exact:
    """The step's result, or one of its inputs."""
    value = step.result if name is None else step.inputs[name]
    assert not isinstance(value, str | date)
    return value


def by_version(steps: list[Step]) -> list[list[Step]]:
    """The steps that price the period under each version: two lists if it is split by days, and otherwise one."""
    starts = [index for index, step in enumerate(steps) if english(step) == "Rates of the version"]
    if not starts:
        return [steps]
    end = next(index for index, step in enumerate(steps) if english(step) == "Usage at the higher price")
    return [steps[start:stop] for start, stop in zip(starts, [*starts[1:], end], strict=True)]
