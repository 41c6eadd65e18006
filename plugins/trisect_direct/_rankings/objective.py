"""Ranking by the objective alone."""

import math

import attrs
import numpy as np

from trisect.parts import Partition, Ranking, per_run, stand_in


class _Spread:
    """The least and greatest finite values, brought up to date only when a point fails."""

    def __init__(self, partition: Partition) -> None:
        self._evaluator = partition.evaluator
        self._seen = 0
        self._best, self._worst = math.inf, -math.inf
        self.provisional = False
        """Whether boxes were ranked before any value was known."""

    def stand_in(self) -> float:
        fresh = self._evaluator.values[self._seen :]
        self._seen += len(fresh)
        self._best = float(fresh.min(initial=self._best))
        self._worst = float(fresh.max(initial=self._worst, where=np.isfinite(fresh)))
        if self._best == math.inf:
            self.provisional = True
            return 0.0
        return stand_in(self._best, self._worst)


@attrs.frozen
class ByObjective(Ranking):
    """The objective's value; a failed point ranks behind all before it. No constraints."""

    _spread = per_run(_Spread)

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        if math.inf not in values:
            return values
        failed = self._spread(partition).stand_in()
        return [failed if value == math.inf else value for value in values]

    def revise(self, partition: Partition) -> None:
        if partition.created[0].value:  # the first box had a value, so no rank is provisional
            return
        spread, evaluator = self._spread(partition), partition.evaluator
        if spread.provisional and evaluator.best_row is not None:
            spread.provisional = False
            failed = [box for box in partition.selectable() if box.value == 0.0]
            failed = [box for box in failed if evaluator.values[box.row] == math.inf]
            partition.rerank(failed, [spread.stand_in()] * len(failed))
