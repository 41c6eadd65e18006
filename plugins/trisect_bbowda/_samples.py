"""The evaluations so far, and the thesis's measures of how good each is (section 3.2.3)."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from trisect import Evaluator
from trisect.parts import Array

Rows = NDArray[np.intp]

# Outputs are clipped to HUGE and their scales to TINY, so that products of ratios stay finite.
HUGE, TINY = 1e80, 1e-80
_ROWS_FOR_SCALES = 64


@attrs.frozen(eq=False)
class Samples:
    """Points of the unit cube with their outputs: the objective, inequalities, then equalities."""

    points: Array
    outputs: Array
    """NaN in the rows that failed."""
    inequalities: int
    tolerance: float

    @classmethod
    def of(cls, evaluator: Evaluator, points: Array, rows: Rows | slice = slice(None)) -> Self:
        """The evaluator's `rows`, which lie at `points`."""
        values, ineq = evaluator.values[rows], evaluator.ineq[rows]
        outputs = np.column_stack([values, ineq, evaluator.eq[rows]]).clip(-HUGE, HUGE)
        outputs[values == math.inf] = math.nan
        return cls(points, outputs, ineq.shape[1], evaluator.limits.constraint_tol)

    @property
    def values(self) -> Array:
        return self.outputs[:, 0]

    @property
    def equalities(self) -> slice:
        """The columns of the equalities."""
        return slice(1 + self.inequalities, None)

    @cached_property
    def usable(self) -> Rows:
        """The rows that did not fail."""
        return np.flatnonzero(~np.isnan(self.values))

    @cached_property
    def typical(self) -> Array:
        """Each output's lower quartile over the first points, which are well spread."""
        return np.asarray(np.quantile(self._first, 0.25, axis=0, method="lower"))

    @cached_property
    def scales(self) -> Array:
        """How much each output varies, whatever its units and its outliers."""
        deviations = np.abs(self._first - self.typical)
        usual, most = np.median(deviations, axis=0), deviations.max(axis=0)
        return np.where(usual > 0, usual, np.where(most > 0, most, 1.0)).clip(TINY)

    @cached_property
    def violations(self) -> Array:
        """By how much each point misses each constraint."""
        return self.violations_of(self.outputs)

    def violations_of(self, outputs: Array) -> Array:
        ineq = outputs[..., 1 : 1 + self.inequalities]
        return np.concatenate([ineq.clip(0), np.abs(outputs[..., self.equalities])], axis=-1)

    @cached_property
    def excess(self) -> Array:
        """The thesis's e(x), from scaled violations beyond the tolerance: 0 where feasible."""
        count = len(self.points)
        weights = np.full(self.outputs.shape[1] - 1, float(count))
        weights[self.inequalities :] = _equality_weight(count)
        return np.asarray((self.violations - self.tolerance).clip(0) @ (weights / self.scales[1:]))

    @cached_property
    def penalties(self) -> Array:
        """The thesis's p(x)."""
        return self.values / self.scales.item(0) + self.excess

    @cached_property
    def front(self) -> Rows:
        """The Pareto filter, from the least excess to the least value. The first is the best."""
        return self.front_of(self.usable)

    def front_of(self, rows: Rows) -> Rows:
        rows = rows[~np.isnan(self.values[rows])]
        return rows[pareto(self.excess[rows], self.values[rows])]

    def distances(self, point: Array) -> Array:
        offsets = self.points - point
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))

    @property
    def _first(self) -> Array:
        return self.outputs[self.usable[:_ROWS_FOR_SCALES]]


def pareto(first: Array, second: Array) -> Rows:
    """The pairs that no other betters, in order of `first`. Of equal pairs, the earliest."""
    order = np.lexsort((second, first))
    records = np.minimum.accumulate(second[order])
    return order[records < np.append(math.inf, records[:-1])]


def _equality_weight(count: int) -> float:
    """The thesis's kappa(N)."""
    if count < 18:
        return math.sqrt(count / 18)
    return count / 18 if count < 77 else count * math.sqrt(count) / 158
