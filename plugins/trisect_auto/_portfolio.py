"""How `auto` shares its budget between the partition and three kinds of local search."""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from trisect import Direct, LocalOptimizer
from trisect.parts import Array, Partition, Trigger, is_non_negative, stand_in
from trisect_auto._basins import Basins
from trisect_auto._evolution import evolve, usual_population
from trisect_auto._ground import centred, integer_neighbours, is_smooth
from trisect_auto._penalty import Merit
from trisect_auto._search import Steps, resume
from trisect_auto._sweep import Sweep

_FAVOUR = 30
"""Multiplies the share of a search on the ground that suits it."""
_SAVINGS = 10
"""In points for each variable: the most credit that is kept, and the reward for a new best."""
_MOST_TURNS = 30
"""Of one kind of search in one iteration, so that the partition goes on whatever they gain."""
_ROUGH_DIPS = 2
"""Ground is rough where a line across the box has more local minima than this."""
_FAVOURED_RUNS = 3
"""The runs of CMA-ES that a best point is owed if the function is not smooth there."""

# Lengths in the unit cube.
_FINE_STEP, _NEIGHBOUR_STEP = 0.003, 0.05
_NARROW, _WIDE = 0.03, 0.2
_SAME_POINT, _SAME_LINES = 1e-6, 0.02


@attrs.frozen(kw_only=True)
class Portfolio(Trigger):
    """Local runs in distinct basins, sweeps along the axes and CMA-ES, each as far as it pays.

    Each setting is the basic share of one of them: the points that it earns for each point of the
    partition. 0 turns it off.
    """

    descents: float = attrs.field(default=1.0, validator=is_non_negative)
    sweeps: float = attrs.field(default=0.3, validator=is_non_negative)
    evolution: float = attrs.field(default=0.25, validator=is_non_negative)

    def objection(self, method: Direct) -> str | None:
        return None if method.scaled else "it works in the unit cube, so it needs scaled=True"

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        run, evaluator, pieces = partition.state(self, _Run), partition.evaluator, partition.pieces
        run.basins.take_in(pieces)
        if evaluator.best_row is None or evaluator.nfev < 2 * evaluator.dimension:
            return
        run.merit.revise()
        points = len(pieces) - len(partition.selected)
        if self.descents:
            run.descend(self.descents * points, local)
        for share, search in ((self.sweeps, run.sweep), (self.evolution, run.evolve)):
            if share and search(share * points) and self.descents:
                run.polish(local)


@attrs.define
class _Account:
    """A search that can be paused, and the points that it may still ask for."""

    credit: float = 0.0
    search: Steps[None] | None = None
    batch: Array | None = None

    @property
    def is_open(self) -> bool:
        return self.batch is not None

    def open(self, search: Steps[None]) -> None:
        self.search, self.batch = search, resume(search)


class _Run:
    """The accounts of one run. Each kind of search is told what it has just earned."""

    def __init__(self, partition: Partition) -> None:
        self._partition, self._evaluator = partition, partition.evaluator
        self.merit, self.basins = Merit.of(partition), Basins(partition)
        self._integers = bool(self._evaluator.levels.any())
        self._savings = _SAVINGS * self._evaluator.dimension

        self._descent_credit = 0.0
        self._polished: int | None = None
        """The best row when a descent last ended there."""
        self._starts: list[tuple[int, Array | float]] = []
        self._neighbours: Iterator[Array] = iter(())

        self._sweeps = _Account(2 * self._savings)  # the first sweep is also the test of the ground
        self._sweep: Sweep | None = None

        self._evolution = _Account()
        self._population = 0
        self._favoured_runs = 0
        self._was_narrow = False

    def descend(self, earned: float, local: LocalOptimizer) -> None:
        """From a new best point at once, and from other basins while there is credit."""
        partition, is_first = self._partition, self._polished is None
        earned *= _FAVOUR if self._starts else 1  # integer neighbours are waiting
        self._descent_credit = min(self._descent_credit + earned, self._savings)
        boxes = reversed(partition.created) if is_first else partition.pieces
        if holder := next((box for box in boxes if box.row == self._best), None):
            self.polish(local, 0.5 * partition.extent(holder)[1])
        elif not self._sweeps.is_open:
            self.polish(local)
        if is_first and partition.created[0].row > 0:  # row 0 is the user's x0
            self._starts.append((0, _FINE_STEP))
        for _ in range(_MOST_TURNS):
            if self._descent_credit <= 0 or not (self._starts or self._find_starts()):
                return
            self._descend_from(local, *self._starts.pop())

    def polish(self, local: LocalOptimizer, step: Array | float = _FINE_STEP) -> None:
        if self._best != self._polished:
            self._descend_from(local, self._best, step)

    def sweep(self, earned: float) -> bool:
        """Through the best point, unless that has been done. Says whether a sweep has ended."""
        account, last = self._sweeps, self._sweep
        if last:
            earned *= _FAVOUR if last.additive else 1
            account.credit = min(account.credit + earned, self._savings)
        is_due = not last or self._distance_to(last.origin) > _SAME_LINES
        if not account.is_open and account.credit > 0 and is_due:
            self._sweep = Sweep(self._evaluator.points[self._best], self._record())
            account.open(self._sweep.search())
        return self._spend(account)

    def evolve(self, earned: float) -> bool:
        """Around the best point. Says whether a run of CMA-ES has ended."""
        account = self._evolution
        if self._sweep and self._sweep.additive and self._sweeps.is_open:
            return False  # the sweep will solve it
        rough = self._favoured_runs or (self._sweep and self._sweep.dips > _ROUGH_DIPS)
        account.credit += earned * (_FAVOUR if rough else 1)
        if not account.is_open and account.credit > (0 if rough else self._savings):
            account.open(self._next_evolution())
        ended = self._spend(account)
        self._favoured_runs = max(0, self._favoured_runs - ended)
        return ended

    @property
    def _best(self) -> int:
        return self._evaluator.best_row or 0

    def _record(self) -> float:
        return float(self.merit([self._best])[0])

    def _distance_to(self, point: Array) -> float:
        return float(np.abs(self._evaluator.points[self._best] - point).max())

    def _find_starts(self) -> bool:
        """Line up a new basin, and before it a few of the best point's integer neighbours."""
        evaluator = self._evaluator
        if box := self.basins.next_start():
            self._starts.append((box.row, 0.25 * self._partition.extent(box)[1]))
        if neighbours := list(itertools.islice(self._neighbours, 8)):
            rows = evaluator.sample(neighbours, reuse=True)
            rows.sort(key=evaluator.standing, reverse=True)
            self._starts += [(row, _NEIGHBOUR_STEP) for row in rows]
        return bool(self._starts)

    def _descend_from(self, local: LocalOptimizer, row: int, step: Array | float) -> None:
        evaluator, spent, leader = self._evaluator, self._evaluator.nfev, self._best
        self.basins.descend(local, row, step)
        self._descent_credit -= 1 + evaluator.nfev - spent
        if self._best == leader != row:
            return
        last = self._polished
        if last is None or self._distance_to(evaluator.points[last]) > _SAME_POINT:
            self._descent_credit = self._savings
            self._favoured_runs = 0 if is_smooth(evaluator, self._best) else _FAVOURED_RUNS
            self._neighbours = integer_neighbours(evaluator, self._best)
            self._starts.clear()
        self._polished = self._best

    def _next_evolution(self) -> Steps[None]:
        """A narrow run to finish a new best point, or else a wide one, larger each time."""
        evaluator = self._evaluator
        size, sigma = usual_population(evaluator.dimension), _NARROW
        self._was_narrow = self._favoured_runs == _FAVOURED_RUNS and not self._was_narrow
        if not self._was_narrow:
            self._population = min(self._population * 3 // 2, 100 * size) or 2 * size
            size, sigma = self._population, _WIDE
        return evolve(evaluator.points[self._best], sigma, size, evaluator.rng, self._record)

    def _spend(self, account: _Account) -> bool:
        """Advance a search while it has credit, and say whether it has come to its end."""
        for _ in range(_MOST_TURNS):
            if account.search is None or account.batch is None or account.credit <= 0:
                break
            leader = self._best
            points = centred(self._evaluator, account.batch) if self._integers else account.batch
            merits = self.merit(self._evaluator.sample(points, reuse=True))
            account.credit -= len(merits)  # repeats too, or a search could be stuck on them
            if self._best != leader:
                account.credit = max(account.credit, self._savings)
            if math.inf in merits.tolist():
                failed, record = merits == math.inf, self._record()
                merits[failed] = stand_in(record, float(merits[~failed].max(initial=record)))
            account.batch = resume(account.search, merits)
            if not account.is_open:
                return True
        return False
