"""A penalty that takes its weights from the problem, so that units do not matter."""

import math
from collections.abc import Hashable

import attrs
import numpy as np

from trisect import Evaluator, registry
from trisect.parts import Array, Partition, Ranking
from trisect_auto._search import Rows
from trisect_direct import MeritRanking

_WEIGHT = 3.0


def readings(evaluator: Evaluator, rows: Rows | list[int]) -> Array:
    """A column for the objective, and one for each constraint."""
    if not evaluator.constrained:
        return evaluator.values.take(rows)[:, None]
    return np.column_stack([evaluator.values[rows], evaluator.ineq[rows], evaluator.eq[rows]])


class Merit:
    """The value of a feasible point. Any other is worse than the best feasible, by a penalty.

    Each violation is weighted by how much the objective varies, relative to that constraint.
    """

    def __init__(self, partition: Partition) -> None:
        self._partition, self._evaluator = partition, partition.evaluator
        self._weights, self._floor = np.empty(0), -math.inf
        self.epoch = 0
        """The number of evaluations when the weights were last set."""

    @classmethod
    def of(cls, partition: Partition) -> "Merit":
        return partition.state(cls, cls)

    def __call__(self, rows: Rows | list[int]) -> Array:
        """The merits of rows; inf where they failed."""
        evaluator = self._evaluator
        values = evaluator.values.take(rows)
        if not evaluator.constrained:
            return values
        if not self.epoch:
            self.revise()
        with np.errstate(all="ignore"):
            excess = MeritRanking.violations(evaluator, np.asarray(rows, np.intp))
            penalised = np.maximum(values, self._floor) + excess @ self._weights
        return np.where(excess.any(axis=1), penalised, values)

    def revise(self) -> None:
        """Weigh afresh, if the run has grown by half. More often would take quadratic time."""
        evaluator = self._evaluator
        if not evaluator.constrained or evaluator.nfev <= 1.5 * self.epoch:
            return
        self.epoch = evaluator.nfev
        # Local runs crowd together, so the samples of boxes give the fairer picture.
        rows = [evaluator.best_row or 0, *{box.row for box in self._partition.created}]
        table = readings(evaluator, rows)
        table = table[table[:, 0] < math.inf]
        with np.errstate(all="ignore"):
            spreads = np.abs(table - np.median(table, axis=0)).mean(axis=0)
            spreads[spreads == 0] = 1.0
            self._weights = np.nan_to_num(_WEIGHT * spreads[0] / spreads[1:], nan=1.0)
        self._floor = evaluator.best_value if evaluator.best_value < math.inf else -math.inf


@attrs.frozen
class ScaledPenalty(MeritRanking):
    """A penalty weighted by the spreads of the objective and of each constraint."""

    _unconstrained: Ranking = attrs.field(
        factory=lambda: registry.create("ranking", "objective"), init=False, repr=False
    )

    def merits(self, rows: Rows, partition: Partition) -> Array:
        return Merit.of(partition)(rows)

    def epoch(self, partition: Partition) -> Hashable:
        merit = Merit.of(partition)
        merit.revise()
        return merit.epoch

    # Without constraints the plain ranking gives the same order, for less work.

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        if partition.evaluator.constrained:
            return super().rank(rows, values, partition)
        return self._unconstrained.rank(rows, values, partition)

    def revise(self, partition: Partition) -> None:
        if partition.evaluator.constrained:
            return super().revise(partition)
        return self._unconstrained.revise(partition)

    def incumbent(self, partition: Partition) -> tuple[int, float]:
        if partition.evaluator.constrained:
            return super().incumbent(partition)
        return self._unconstrained.incumbent(partition)
