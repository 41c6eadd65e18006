"""What a method says that it has found, beyond the evaluations themselves."""

import math
from collections import Counter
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
_SAME_VALUE, _SAME_AT_ZERO = 1e-5, 1e-8
"""A value is the best one within these shares of its size, or of the `first_spread`."""
_FLOOR = 1000
"""So many times that is still within how well a descent finds the floor of a valley."""
_FIRST_VALUES = 20

STOPPED = -1
"""In place of a basin: the descent's end is not known to be a minimum."""


class Descent(NamedTuple):
    """The end of a local search."""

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
    """The best point, and then the other distinct, feasible minima, best first."""
    minima = [each for each in descents if each.basin != STOPPED]
    minima = [each for each in minima if record.standing(each.row)[0] == 0]
    minima.sort(key=lambda each: record.values.item(each.row))
    stops = [each.row for each in descents if each.basin == STOPPED]
    rows = [best.row, *(each.row for each in minima), *stops]
    x, places = record.user_points(rows), _Places(record, rows)
    values = [best.value, *record.values[rows[1:]].tolist()]
    margin = _value_margin(record, best)

    leaders, homes = [0], [0]
    by_basin: dict[int, int] = {}
    # A best point that no descent has led to can lie anywhere on the floor of a noted valley.
    floor = min(_FLOOR * margin, _SAME_PLACE * first_spread(record, best.value))
    level = [i for i in range(1, 1 + len(minima)) if values[i] - best.value <= floor]
    if level:
        by_basin[minima[places.most_alike(0, level) - 1].basin] = 0
    for index, minimum in enumerate(minima, 1):
        homes.append(by_basin.setdefault(minimum.basin, places.first_at(index, leaders, index)))
        leaders += [index] * (homes[index] == index)

    counts = Counter(() if stops else homes[1:])
    for index in range(len(homes), len(rows)):
        if (found := places.first_at(index, range(len(homes)), -1)) >= 0:
            counts[homes[found]] += 1
        elif not any(homes[i] for i in level):
            counts[0] += _has_best_value(record, best, rows[index], margin)
    params = record.space.variables.params
    return [
        Optimum(x[i].copy(), params(x[i]), record.goal.sign * values[i], max(counts[i], int(i > 0)))
        for i in leaders
        if math.isfinite(values[i])
    ]


def tally_of(record: Record, best: Estimate, descents: Sequence[Descent]) -> tuple[int, int]:
    """How many descents ended at the best value, and how many there were."""
    rows = [each.row for each in descents if each.basin == STOPPED]
    rows = rows or [each.row for each in descents]
    places, margin = _Places(record, [best.row, *rows]), _value_margin(record, best)
    arrivals = sum(
        places.first_at(index, [0], -1) == 0 or _has_best_value(record, best, row, margin)
        for index, row in enumerate(rows, 1)
    )
    return arrivals, len(rows)


def first_spread(record: Record, best: float) -> float:
    """How far the nearer of the first values lie from the best one."""
    first = record.values[: min(record.count, _FIRST_VALUES)].tolist()
    gaps = sorted(abs(value - best) for value in first if value < math.inf)
    return gaps[len(gaps) // 4] if gaps else 0.0


def _value_margin(record: Record, best: Estimate) -> float:
    spread = first_spread(record, best.value)
    return max(min(_SAME_VALUE * abs(best.value), _SAME_PLACE * spread), _SAME_AT_ZERO * spread)


def _has_best_value(record: Record, best: Estimate, row: int, margin: float) -> bool:
    excess, value = record.standing(row)
    return not excess and value - best.value <= margin


class _Places:
    """Which of some rows nearly coincide. They go by their indices."""

    def __init__(self, record: Record, rows: list[int]) -> None:
        space = Space(record.space.variables, Traits(anchored=True))
        self._points = space.to_working(record.user_points(rows))
        # Beside the point's own size too, as minima can be tiny beside the box.
        sizes = np.fmin(np.abs(self._points - space.zero), 1.0)
        self._reach = np.where(space.levels, 0.0, np.maximum(_SAME_PLACE * sizes, _SAME_NEAR_ZERO))

    def first_at(self, index: int, others: Sequence[int], default: int) -> int:
        near = np.flatnonzero((self._gaps(index, others) <= self._reach[index]).all(axis=1))
        return others[near[0]] if len(near) else default

    def most_alike(self, index: int, others: Sequence[int]) -> int:
        """The one that agrees in most variables, as idle ones would mislead a distance."""
        gaps = self._gaps(index, others)
        return others[
            int(np.lexsort((gaps.sum(axis=1), (gaps > self._reach[index]).sum(axis=1)))[0])
        ]

    def _gaps(self, index: int, others: Sequence[int]) -> Array:
        gaps: Array = np.abs(self._points[list(others)] - self._points[index])
        return gaps
