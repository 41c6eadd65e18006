"""Checks of single settings. Each error gives the field, the requirement and the value."""

import math
import numbers
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from trisect._base.errors import InputError, suggestion


def is_real(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "fiu"
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def count(name: str, value: Any) -> int:
    """A positive whole number, however it is spelt: 10000, 1e4 or a NumPy integer."""
    if not (is_real(value) and 1 <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a positive whole number, got {value!r}")
    return int(value)


def non_negative(name: str, value: Any) -> float:
    if not (is_real(value) and 0 <= value < math.inf):
        raise InputError(f"{name} must be a finite number, 0 or more, got {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not (is_real(value) and value > 0):
        raise InputError(f"{name} must be a number above 0, got {value!r}")
    return float(value)


def number(name: str, value: Any) -> float:
    if not is_real(value) or math.isnan(value):
        raise InputError(f"{name} must be a number, got {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, Collection) and value in (True, False):
        return bool(value)
    raise InputError(f"{name} must be True or False, got {value!r}")


def one_of(*choices: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        if isinstance(value, str) and value in choices:
            return value
        raise InputError(f"{name} cannot be {value!r}. {suggestion(value, choices)}")

    return check


def optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda name, value: None if value is None else check(name, value)
