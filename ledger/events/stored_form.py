"""Reading a stored payload by the types of its fields alone.

An event was checked when it came in. Limits and validators may become stricter in a later release, and must not make
an old event unreadable, so none of them is applied here.
"""

from collections.abc import Callable
from functools import cache, reduce
from operator import or_
from types import GenericAlias, UnionType
from typing import Annotated, Any, Literal, NotRequired, Union, get_args, get_origin

from pydantic import AfterValidator, ConfigDict, TypeAdapter, with_config
from typing_extensions import TypedDict

from tariffs.base.values import Record


@cache
def reader_of(model: type[Record]) -> Callable[[object], Any]:
    """Return a function that makes the model from its stored fields. That function raises ValidationError."""
    return TypeAdapter(_unchecked_record(model)).validate_python


def _unchecked(annotation: Any) -> Any:
    """Return a type without its constraints: `Annotated[str, Field(max_length=200)] | None` gives `str | None`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _unchecked(arguments[0])
    if origin in (Union, UnionType):
        return reduce(or_, map(_unchecked, arguments))
    if origin is not None and origin is not Literal:
        return GenericAlias(origin, tuple(map(_unchecked, arguments)))
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return _unchecked_record(annotation)
    return annotation


@cache
def _unchecked_record(model: type[Record]) -> Any:
    """Return a type that takes a dictionary of the model's fields, and gives the model without validating it."""
    types: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        field_type = _unchecked(field.annotation)
        types[name] = field_type if field.is_required() else NotRequired[field_type]
        defaults[name] = None if field.is_required() else field.get_default(call_default_factory=True)
    make_typed_dict: Any = TypedDict
    fields = with_config(ConfigDict(extra="forbid"))(make_typed_dict(model.__name__, types))
    # Copying this is several times as fast as `model_construct`.
    blank = model.model_construct(set(), **defaults)
    return Annotated[fields, AfterValidator(lambda stored: blank.model_copy(update=stored))]
