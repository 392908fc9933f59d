"""Pydantic's errors as messages."""

from typing import Annotated

import pytest
from pydantic import Field, TypeAdapter, ValidationError

from tariffs.base.validation import field_faults


@pytest.mark.parametrize(
    ("items", "english", "japanese"),
    [
        ([1, 2, 3], "must have at most 2 items, not 3", "2個までですが、3個あります"),
        (iter([1, 2, 3]), "must have at most 2 items, not more", "2個までですが、それを超えています"),
    ],
)
def test_too_many_items_are_reported_whether_or_not_they_were_counted(items, english, japanese):
    with pytest.raises(ValidationError) as raised:
        TypeAdapter(Annotated[tuple[int, ...], Field(max_length=2)]).validate_python(items)
    ((_, cause),) = field_faults(raised.value)
    assert (cause, cause.words("ja")) == (english, japanese)
