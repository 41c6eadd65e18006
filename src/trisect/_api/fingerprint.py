"""What a journal can record of a Python problem, by which a later call is seen to differ."""

import inspect
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from trisect._base.text import digest
from trisect._problem.constraints import Constraint
from trisect._problem.keywords import ByName
from trisect._problem.residuals import Residuals

_DEEPEST = 5


def facts_of(constraints: Sequence[Constraint]) -> dict[str, str]:
    """What decides the meaning of recorded values."""
    return {
        f"the matrix of {each.name}": digest(_matrix_bytes(each.matrix))
        for each in constraints
        if each.matrix is not None
    }


def sources_of(
    fun: Any, args: tuple[Any, ...], constraints: Sequence[Constraint]
) -> dict[str, str]:
    """What may change the values. What cannot be read reliably is left out; `fun` may be None."""
    found = {"the objective's code": _code(fun), "args": None if fun is None else _data(args)}
    for each in constraints:
        found[f"the code of {each.name}"] = _code(each.function)
        found[f"the args of {each.name}"] = _data(each.args) if each.args else None
    return {what: digest(text) for what, text in found.items() if text is not None}


def _matrix_bytes(matrix: Any) -> bytes:
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return bytes((np.asarray(dense, "<f8") + 0.0).tobytes())


def _code(function: Any) -> str | None:
    while isinstance(function, ByName | Residuals):
        function = function.function
    # A lambda's source is its whole line, with the budget and whatever else stands there.
    if not inspect.isfunction(function) or function.__name__ == "<lambda>":
        return None
    try:
        return " ".join(inspect.getsource(function).split())
    except (OSError, SyntaxError, TypeError):
        return None


def _data(value: Any, depth: int = 0) -> str:
    """Numbers, text and arrays in full. Any other object counts only by its type."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        return f"{value.shape} {digest(value.astype('<f8').tobytes())}"
    if isinstance(value, tuple | list | dict) and depth < _DEEPEST:
        entries = value.items() if isinstance(value, dict) else value
        return f"[{', '.join(_data(entry, depth + 1) for entry in entries)}]"
    return str(value) if isinstance(value, numbers.Number | str) else type(value).__name__
