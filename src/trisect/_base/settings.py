"""The base of everything that holds settings: parts, methods and a run's options."""

import inspect
import numbers
from collections.abc import Callable
from typing import Any, Self

import attrs

from trisect._base import checks
from trisect._base.errors import InputError, refuse_unknown


class Settings:
    """Refuses a misspelt keyword with the nearest name, which a plain `__init__` does not."""

    __slots__ = ()

    def __new__(cls, *args: Any, **settings: Any) -> Self:
        if settings:
            refuse_unknown_settings(cls.__name__, cls.__init__, settings)
        return super().__new__(cls)


def refuse_unknown_settings(
    owner: str, function: Callable[..., Any], settings: dict[str, Any]
) -> None:
    parameters = inspect.signature(function).parameters
    if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        refuse_unknown(owner, settings, [name for name in parameters if name != "self"])


Validator = Callable[[Any, "attrs.Attribute[Any]", Any], None]


def _validator(check: Callable[[str, Any], Any]) -> Validator:
    def validate(instance: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        check(f"{type(instance).__name__}'s {field.name}", value)

    return validate


def _whole(name: str, value: Any) -> None:
    if not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a positive integer, got {value!r}")
    checks.count(name, value)


# attrs validators whose errors name the part, the field and the value.
is_count = _validator(_whole)
is_flag = _validator(checks.flag)
is_non_negative = _validator(checks.non_negative)


def is_one_of(*choices: str) -> Validator:
    return _validator(checks.one_of(*choices))
