"""Values as strict JSON, and back."""

import json
import math
from typing import Any

import numpy as np

_NOT_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}

Fields = dict[str, Any]

_encode = json.JSONEncoder(allow_nan=False, default=np.ndarray.tolist).encode


def line(fields: Fields) -> str:
    try:
        return _encode(fields) + "\n"
    except ValueError:
        return _encode(_spelt(fields)) + "\n"


def _spelt(value: Any) -> Any:
    """The same, with strings for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _spelt(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_spelt, value))
    return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value


def typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def number(value: Any) -> float:
    if type(value) in (float, int):
        return float(value)
    if type(value) is str and value in _NOT_FINITE:
        return _NOT_FINITE[value]
    raise ValueError(f"{value!r:.40} is not a number")


def floats(values: Any) -> list[float]:
    return [each if type(each) is float else number(each) for each in typed(values, list)]


def texts(values: Any) -> dict[str, str]:
    return {key: typed(each, str) for key, each in typed(values, dict).items()}
