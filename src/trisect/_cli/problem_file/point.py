"""What both kinds of objective share: named points, and failures that can be shown."""

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._problem.variables import Variables


class EvaluationError(TrisectError):
    """An evaluation gave no value. The message says why, in full, as it needs no traceback."""


def named(x: Array, variables: Variables) -> dict[str, float]:
    """A point by its variables' names, with integers as `int`."""
    entries = zip(variables.names, x.tolist(), variables.integer.tolist(), strict=True)
    return {name: int(value) if whole else value for name, value, whole in entries}
