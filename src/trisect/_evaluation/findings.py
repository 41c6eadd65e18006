"""What a method says that it has found, beyond the evaluations themselves."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.record import Record
from trisect._evaluation.space import Space
from trisect._evaluation.traits import Traits

_SAME_PLACE = 1e-3
"""Minima are one if no variable differs by more than this share of its size or its range."""
_SAME_NEAR_ZERO = 1e-6


class Descent(NamedTuple):
    """A local search that converged."""

    row: int
    basin: int
    """Descents with the same number are known to have ended in one minimum."""


class Estimate(NamedTuple):
    """The point that a method believes best in spite of noise."""

    row: int
    value: float
    """To minimise, as the record's values are."""
    stderr: float


@attrs.frozen(eq=False)
class Optimum:
    """A local minimum, or a maximum when maximising."""

    x: Array
    params: dict[str, Any]
    fun: float
    descents: int
    """How many separate local searches ended here. It can be 0 for the best point."""


def optima_of(record: Record, best: Estimate, descents: Sequence[Descent]) -> list[Optimum]:
    """The best point, and then the other distinct, feasible ends of descents, best first."""
    ends = [each for each in descents if record.standing(each.row)[0] == 0]
    ends = [Descent(best.row, -1), *sorted(ends, key=lambda each: record.values.item(each.row))]
    x = record.user_points([each.row for each in ends])
    variables = record.space.variables
    space = Space(variables, Traits(anchored=True))
    points = space.to_working(x)
    # Beside the point's own size too, as minima can be tiny beside the box.
    sizes = np.fmin(np.abs(points - space.zero), 1.0)
    reach = np.where(space.levels, 0.0, np.maximum(_SAME_PLACE * sizes, _SAME_NEAR_ZERO))
    leaders: list[int] = []
    by_basin: dict[int, int] = {}
    counts = [0] * len(ends)
    for index, end in enumerate(ends):
        near = np.flatnonzero((np.abs(points[leaders] - points[index]) <= reach[index]).all(axis=1))
        leader = by_basin.setdefault(end.basin, leaders[near[0]] if len(near) else index)
        leaders += [index] * (leader == index)
        counts[leader] += index > 0
    values = [best.value, *(record.values.item(each.row) for each in ends[1:])]
    return [
        Optimum(x[i].copy(), variables.params(x[i]), record.goal.sign * values[i], counts[i])
        for i in leaders
        if math.isfinite(values[i])
    ]
