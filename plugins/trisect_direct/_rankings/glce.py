"""The constraint handling of DIRECT-GLce (Stripinis, Paulavicius and Zilinskas, 2019)."""

import math
from collections.abc import Hashable

import attrs
import numpy as np

from trisect.parts import Array, Partition, per_run
from trisect_direct._rankings.merit import MeritRanking, Rows


class _Band:
    """The violation `tau` below which a point goes unpenalised, and the rules that adapt it."""

    def __init__(self, partition: Partition) -> None:
        self._evaluator = evaluator = partition.evaluator
        self.tau = 1.0
        self.f_feasible = math.inf
        self._crowd = 10 * evaluator.dimension**3
        self._least_move = 1e-6
        self._stalls = 0
        self._iteration = -1
        self._leader = 0
        self._phi = np.empty(0)

    @property
    def phi(self) -> Array:
        """The summed violation of every row."""
        if len(self._phi) < self._evaluator.nfev:
            fresh = MeritRanking.violations(
                self._evaluator, np.arange(len(self._phi), self._evaluator.nfev)
            )
            self._phi = np.concatenate([self._phi, fresh.sum(axis=1)])
        return self._phi

    def adapt(self, leader: int) -> None:
        """Once an iteration: widen an empty band, narrow a crowded one, reopen after stalls."""
        evaluator = self._evaluator
        if self._iteration == evaluator.nit:
            return
        move = np.linalg.norm(evaluator.points[leader] - evaluator.points[self._leader])
        self._iteration, self._leader = evaluator.nit, leader
        self._stalls = self._stalls + 1 if self.tau == 0 and move < self._least_move else 0
        within = np.count_nonzero((self.phi > 0) & (self.phi < self.tau))
        if self._stalls >= 10 and self._crowd <= 1000 * evaluator.dimension**3:
            self.tau, self._stalls = 1.0, 0
            self._crowd *= 10
            self._least_move /= 100
        elif within == 0 and 3 * self.tau <= 10:
            self.tau *= 3
        elif within > self._crowd:
            self.tau = self.tau / 3 if self.tau / 3 >= 1e-4 else 0.0


@attrs.frozen
class Glce(MeritRanking):
    """The violation until a point is feasible, then a penalty with no weight to choose (GLce)."""

    _band = per_run(_Band)

    def merits(self, rows: Rows, partition: Partition) -> Array:
        band = self._band(partition)
        f, phi = partition.evaluator.values[rows], band.phi[rows]
        if not partition.evaluator.constrained:
            return f
        if band.f_feasible == math.inf:
            return phi
        return np.where((phi == 0) | (phi < band.tau), f, f + phi + np.abs(f - band.f_feasible))

    def epoch(self, partition: Partition) -> Hashable:
        band, evaluator = self._band(partition), partition.evaluator
        if not evaluator.constrained:
            return None
        if band.f_feasible < math.inf:
            band.adapt(partition.best_row)
        band.f_feasible = evaluator.best_value
        return band.f_feasible, band.tau

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        ranks = super().rank(rows, values, partition)
        if self._band(partition).f_feasible == math.inf:
            return ranks
        # Cuts are ordered by the objective. The new boxes get their merits in `revise`.
        return [f if f < math.inf else rank for f, rank in zip(values, ranks, strict=True)]
