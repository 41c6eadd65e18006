"""SciPy's `keep_feasible`: constraints that are checked before the objective is called."""

import math
from collections.abc import Iterable

import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._problem.constraints import Constraint
from trisect._problem.outcome import Outcome


class Screen:
    """The kept inequalities. It is false if there are none."""

    def __init__(self, constraints: Iterable[Constraint], skips_errors: bool) -> None:
        self._constraints = [each for each in constraints if any(each.kept)]
        self._skips_errors = skips_errors

    def __bool__(self) -> bool:
        return bool(self._constraints)

    def excess(self, x: Array) -> float:
        """How far the point is beyond the worst of them: 0 or less if it keeps all, strictly."""
        return max(self._excess(each, x) for each in self._constraints)

    def _excess(self, constraint: Constraint, x: Array) -> float:
        try:
            returned = constraint.call(x)
        except Exception:
            if self._skips_errors:
                return math.inf
            raise
        values = constraint.read(returned, Outcome(0.0))
        if len(constraint.kept) not in (1, len(values)):
            raise InputError(
                f"{constraint.name} has {len(constraint.kept)} flags in keep_feasible, "
                f"but gave {len(values)} values"
            )
        kept = np.broadcast_to(constraint.kept, len(values))
        rows = zip(constraint.ranges.pairs(len(values)), values, kept, strict=True)
        excesses = [
            max(low - value, value - high) if math.isfinite(value) else math.inf
            for (low, high), value, is_kept in rows
            if is_kept and low < high
        ]
        return max(excesses, default=-math.inf)
