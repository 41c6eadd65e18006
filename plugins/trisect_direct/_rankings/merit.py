"""The base of rankings by a merit function that mixes the objective with the violation."""

import math
from abc import abstractmethod
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from trisect import Evaluator
from trisect.parts import Array, Partition, Ranking, per_run, stand_in

Rows = NDArray[np.intp]

_LARGEST = float(np.finfo(float).max)


class _Ledger:
    """How far the ranks are up to date, and their extremes."""

    def __init__(self) -> None:
        self.epoch: Hashable = None
        self.boxes_seen = self.rows_seen = self.best_row = 0
        self.best, self.worst = math.inf, -math.inf

    def note(self, rows: Rows, merits: Array) -> None:
        if len(rows) and merits.min() < self.best:
            self.best_row, self.best = int(rows[merits.argmin()]), float(merits.min())
        self.worst = float(merits.max(initial=self.worst, where=merits < math.inf))

    def ranks(self, merits: Array) -> list[float]:
        failed = stand_in(self.best, self.worst) if self.best < math.inf else 0.0
        ranks: list[float] = np.where(merits < math.inf, merits, failed).tolist()
        return ranks


class MeritRanking(Ranking):
    """Ranks by `merits`, and ranks everything afresh whenever `epoch` changes."""

    __slots__ = ()

    inequalities = True
    equalities = True
    reranks = True

    _ledger = per_run(_Ledger)

    @staticmethod
    def violations(evaluator: Evaluator, rows: Rows) -> Array:
        """A column for each constraint, with those within the tolerance set to 0."""
        terms = np.hstack([evaluator.ineq[rows], np.abs(evaluator.eq[rows])])
        return np.where(terms > evaluator.limits.constraint_tol, terms, 0.0)

    @abstractmethod
    def merits(self, rows: Rows, partition: Partition) -> Array:
        """The merit of rows. What it gives for failed ones is ignored."""

    def epoch(self, partition: Partition) -> Hashable:
        """All that the merits depend on, other than the row itself."""
        return None

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        ledger = self._up_to_date(partition)
        return ledger.ranks(self._merits(np.array(rows, np.intp), partition))

    def revise(self, partition: Partition) -> None:
        ledger = self._ledger(partition)
        # Ranks that were given before any value was known are provisional too.
        epoch = self.epoch(partition), partition.evaluator.best_row is None
        if epoch != ledger.epoch:
            ledger.epoch, ledger.rows_seen = epoch, 0
            ledger.best, ledger.worst = math.inf, -math.inf
            boxes = list(partition.selectable())
        else:
            fresh = map(partition.current, partition.created[ledger.boxes_seen :])
            boxes = [box for box in fresh if box is not None]
        ledger.boxes_seen = len(partition.created)
        merits = self._merits(np.array([box.row for box in boxes], np.intp), partition)
        partition.rerank(boxes, self._up_to_date(partition).ranks(merits))

    def incumbent(self, partition: Partition) -> tuple[int, float]:
        ledger = self._up_to_date(partition)
        return ledger.best_row, ledger.best if ledger.best < math.inf else 0.0

    def _up_to_date(self, partition: Partition) -> _Ledger:
        ledger, count = self._ledger(partition), partition.evaluator.nfev
        if ledger.rows_seen < count:
            rows = np.arange(ledger.rows_seen, count)
            ledger.note(rows, self._merits(rows, partition))
            ledger.rows_seen = count
        return ledger

    def _merits(self, rows: Rows, partition: Partition) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            merits = np.minimum(self.merits(rows, partition), _LARGEST)
        return np.where(partition.evaluator.values[rows] < math.inf, merits, math.inf)
