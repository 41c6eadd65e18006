"""How `auto` shares its budget between the partition and three kinds of local search."""

import math

import attrs
import numpy as np

from trisect import LocalOptimizer
from trisect.parts import Array, Partition, Trigger, is_non_negative, stand_in
from trisect_direct._auto._basins import Basins
from trisect_direct._auto._evolution import evolve, usual_population
from trisect_direct._auto._penalty import Merit
from trisect_direct._auto._search import Steps, resume
from trisect_direct._auto._sweep import Sweep

_BATCHES = 30  # of one search in one iteration, so that the partition always goes on
_SAVINGS = 10  # evaluations for each variable
_FAVOUR = 30


@attrs.frozen(kw_only=True)
class Portfolio(Trigger):
    """Local runs in distinct basins, sweeps along the axes and CMA-ES, each as far as it pays.

    The settings are the points that each may ask for, for each point of the partition.
    """

    descents: float = attrs.field(default=1.0, validator=is_non_negative)
    sweeps: float = attrs.field(default=0.3, validator=is_non_negative)
    evolution: float = attrs.field(default=0.25, validator=is_non_negative)

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        partition.state(self, _Run).refine(self, local)


@attrs.define
class _Account:
    """A search that can be paused, and the points that it may still ask for."""

    credit: float = 0.0
    search: Steps[None] | None = None
    batch: Array | None = None

    def open(self, search: Steps[None]) -> None:
        self.search, self.batch = search, resume(search)


class _Run:
    def __init__(self, partition: Partition) -> None:
        self._partition, self._evaluator = partition, partition.evaluator
        self._merit, self._basins = Merit.of(partition), Basins(partition)
        self._descents, self._sweeps, self._evolution = _Account(), _Account(), _Account()
        self._savings = _SAVINGS * self._evaluator.dimension
        self._polished: int | None = None
        self._smooth = True
        self._sweep: Sweep | None = None
        self._population = 0
        self._was_narrow = self._wants_narrow = False
        self._neighbours: list[Array] = []

    def refine(self, shares: Portfolio, local: LocalOptimizer) -> None:
        partition, evaluator = self._partition, self._evaluator
        pieces = partition.pieces
        self._basins.take_in(pieces)
        if evaluator.best_row is None or evaluator.nfev < 2 * evaluator.dimension:
            return
        earned = max(1, len(pieces) - len(partition.selected))
        self._local = local
        if shares.descents:
            self._descend(shares.descents * earned)
        if shares.sweeps:
            additive = self._sweep is not None and self._sweep.additive
            self._sweep_axes(shares.sweeps * earned * (_FAVOUR if additive else 1))
        if shares.evolution:
            rough = not self._smooth or (self._sweep is not None and self._sweep.dips > 2)
            self._evolve(shares.evolution * earned * (_FAVOUR if rough else 1))

    @property
    def _best(self) -> int:
        return self._evaluator.best_row or 0

    def _descend(self, earned: float) -> None:
        account, evaluator = self._descents, self._evaluator
        account.credit = min(account.credit + earned, self._savings)
        for box in (
            self._partition.pieces if self._polished is not None else self._partition.created[::-1]
        ):
            if box.row == self._best != self._polished:
                self._descend_from(box.row, 0.5 * np.array(box.shape.widths))
        if self._polished is None:
            self._descend_from(self._best, 0.01)
        while account.credit > 0:
            if self._neighbours:
                row = evaluator.sample(self._neighbours.pop()[None], reuse=True)[0]
                self._descend_from(row, 0.05)
            elif start := self._basins.next_start():
                self._descend_from(start.row, 0.25 * np.array(start.shape.widths))
            else:
                break

    def _descend_from(self, row: int, step: Array | float) -> None:
        evaluator, before, best = self._evaluator, self._evaluator.nfev, self._best
        self._basins.descend(self._local, row, step)
        cost = 1 + evaluator.nfev - before
        if self._best != best or row == best:
            cost *= 0.1
            if self._polished is None or self._distance(evaluator.points[self._polished]) > 1e-6:
                self._smooth = self._is_smooth()
                self._wants_narrow = not self._smooth
                self._neighbours = self._integer_neighbours()
            self._polished = self._best
        self._descents.credit -= cost

    def _distance(self, point: Array) -> float:
        return float(np.abs(self._evaluator.points[self._best] - point).max())

    def _integer_neighbours(self):
        evaluator = self._evaluator
        x = evaluator.points[self._best]
        out = []
        for j in np.flatnonzero(evaluator.levels):
            for sign in (-1, 1):
                y = x.copy()
                y[j] += sign / evaluator.levels[j]
                if 0 <= y[j] <= 1:
                    out.append(y)
        return out

    def _is_smooth(self) -> bool:
        """Whether the best point lies at the bottom of a parabola, along some line."""
        evaluator, best = self._evaluator, self._best
        x = evaluator.points[best]
        h = 1e-4
        free = (evaluator.levels == 0) & (np.minimum(x, 1 - x) > 3 * h)
        if evaluator.constrained or not free.any():
            return not evaluator.levels.any()
        direction = h * free * evaluator.rng.uniform(-1, 1, len(x))
        values = evaluator.evaluate(x + np.array([[1], [-1], [3], [-3]]) * direction, reuse=True)
        a, b, c, d = (value - evaluator.values.item(best) for value in values.tolist())
        return 7 * (a + b) < c + d < 11.5 * (a + b) and abs(a - b) < 0.5 * (a + b)

    def _sweep_axes(self, earned: float) -> None:
        account = self._sweeps
        account.credit = min(account.credit + earned, self._savings)
        if self._sweep is None:
            account.credit = 20 * self._evaluator.dimension
        if account.batch is None and account.credit > 0:
            if self._sweep is None or self._distance(self._sweep.origin) > 0.02:
                self._sweep = Sweep(self._evaluator.points[self._best], self._record())
                account.open(self._sweep.search())
        self._spend(account)

    def _evolve(self, earned: float) -> None:
        account, evaluator = self._evolution, self._evaluator
        account.credit += earned
        if account.batch is None and account.credit > (self._savings if self._smooth else 0):
            size = usual_population(evaluator.dimension)
            self._was_narrow = self._wants_narrow and not self._was_narrow and 1
            self._wants_narrow = False
            if not self._was_narrow:
                size = self._population = int(self._population * 1.5) or int(2 * size)
            sigma = 0.03 if self._was_narrow else 0.2
            mean = evaluator.points[self._best]
            account.open(evolve(mean, sigma, size, evaluator.rng, self._record))
        self._spend(account)

    def _record(self) -> float:
        return float(self._merit([self._best])[0])

    def _spend(self, account: _Account) -> None:
        evaluator = self._evaluator
        for _ in range(_BATCHES):
            if account.search is None or account.batch is None or account.credit <= 0:
                return
            best = self._best
            merits = self._merit(evaluator.sample(account.batch, reuse=True))
            account.credit -= len(merits)
            if self._best != best:
                account.credit = max(account.credit, self._savings)
            if merits.max() == math.inf:
                failed = merits == math.inf
                record = self._record()
                merits[failed] = stand_in(record, float(merits[~failed].max(initial=record)))
            account.batch = resume(account.search, merits)
            if account.batch is None and self._best != self._polished:
                self._descend_from(self._best, 1e-3)
