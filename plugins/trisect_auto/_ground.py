"""What the searches of one optimisation know in common."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from trisect import LocalOptimizer
from trisect.parts import Array, Partition, stand_in
from trisect_auto._chart import Chart, is_signed, magnitudes
from trisect_auto._contest import Contest
from trisect_auto._jacobian import Slopes
from trisect_auto._penalty import Merit
from trisect_auto._search import EPSILON, Rows, Run, Steps

_SMALL = 0.02
"""A variable this near zero, as a part of its range, is searched on the scale of its own size."""
_KNEE_ABOVE, _KNEE_BELOW = 10.0, 0.01
"""The knee of its chart, in that size: wide if it may change sign, else nearly a logarithm."""
_EASY_GROUND, _HARD_GROUND, _RUNNER_UP = 0.25, 4.0, 0.15
"""The share of a population, and the factor for a kind that another has done better than."""
_FEW_VARIABLES, _FEWER_VARIABLES, _LEAST_BOXES, _MOST_BOXES = 7.5, 3.5, 0.1, 6.0
"""The share of the partition is 1 at so many variables, on easy and on hard ground; its limits."""
_FIRST_BOXES = 1.0
"""Its share at most, until a descent has ended."""
_SAME_PLACE = 0.01
"""Points this near in every variable are taken to lie in one valley."""
_NEIGHBOURHOOD = 2048
"""A search looks at so many rows of a long history at a time, which keeps the time linear."""


class Ground:
    """The history, and what has been learnt from it about the objective."""

    def __init__(self, partition: Partition, models: bool) -> None:
        self.models = models
        """Whether populations may take steps from quadratic models, as descents do."""
        self.partition, self.evaluator = partition, partition.evaluator
        evaluator = self.evaluator
        self.dimension, self.rng = evaluator.dimension, evaluator.rng
        self.places = evaluator.concurrency
        """How many evaluations go on at once."""
        self.merit = Merit.of(partition)
        """Turns rows into values that also count violations; inf where they failed."""
        self.known = evaluator.nfev
        """How many rows there were before the searches began."""
        self.linear = Chart(evaluator)
        self.integers = np.flatnonzero(evaluator.levels)
        self.choices = np.flatnonzero(evaluator.unordered)
        self.ordinals = np.setdiff1d(self.integers, self.choices)
        """The integers that are scales. The others are unordered choices."""
        self.local: LocalOptimizer | None = None
        """The local optimizer of the method, from the end of the first iteration."""

        self.minima: list[int] = []
        """The rows at which descents have ended."""
        self.polished: int | None = None
        """The best row when a descent last ended there."""
        self.smooth = True
        """Whether the objective and the constraints are smooth at that row."""
        self.noise: float | None = None
        """The rounding or noise in the objective, relative to its value, once it is measured."""
        self.noise_value = math.inf
        """The size of the value at which it was measured."""
        self.has_ripples = self.has_dips = False
        """Whether short lines near the best point, or whole axes through it, have many minima."""
        self.has_hills: bool | None = None
        """Whether a coarse grid along those axes shows more than one; None until it is laid."""
        self.is_quick = False
        """Whether a descent has reached a smooth best point in few steps."""
        fading = (_FEWER_VARIABLES / self.dimension) ** 2, (_FEW_VARIABLES / self.dimension) ** 4
        self._box_shares = [min(max(share, _LEAST_BOXES), _MOST_BOXES) for share in fading]
        self.contest = Contest(evaluator)
        self.bred: int | None = None
        """The latest best row that a population or a sweep has found, while that goes on."""
        self.descending: list[Any] = []
        """The `Path` of each descent that is under way."""
        self.slopes: Slopes | None = None
        """In a fit, the latest Jacobian at a best point."""

    @property
    def best(self) -> int:
        return self.evaluator.best_row or 0

    @property
    def spent(self) -> int:
        """The rows since the searches began, so without earlier evaluations."""
        return self.evaluator.nfev - self.known

    def record(self) -> float:
        """The merit of the best row."""
        return float(self.merit([self.best])[0])

    @property
    def rough(self) -> bool:
        return self.has_ripples or self.has_dips or self.has_funnels

    @property
    def has_funnels(self) -> bool:
        """Whether there are several valleys, and descending one takes too long to try them all."""
        return bool(self.has_hills and not self.is_quick)

    @property
    def is_easy(self) -> bool:
        """Whether descents do well here."""
        return self.smooth and not self.rough

    def box_share(self) -> float:
        """Boxes cover the domain well in a few dimensions, and lead to basins if those are few."""
        share = self._box_shares[self.is_easy]
        return min(share, _FIRST_BOXES) if self.polished is None else share

    def population_share(self, kind: type) -> float:
        """Populations are for ground where descents do badly, and the ablest kind gets most."""
        share = _EASY_GROUND if self.is_easy else _HARD_GROUND
        return share * _RUNNER_UP if kind in self.contest.losers else share

    def noise_at(self, value: float) -> float:
        return max(self.noise or 0.0, EPSILON) * abs(value)

    def values(self, rows: Rows) -> Array:
        """Merits that are all finite: a failure is worse than the worst of the others."""
        merits = self.merit(rows)
        if math.inf in merits.tolist():
            failed, record = merits == math.inf, self.record()
            merits[failed] = stand_in(record, float(merits[~failed].max(initial=record)))
        return merits

    def rows_around(self, row: int) -> Rows:
        """The latest rows and those of about the time of `row`, which hold its neighbours."""
        count, half = self.evaluator.nfev, _NEIGHBOURHOOD // 2
        latest = max(count - half, 0)
        earlier = np.arange(max(row - half, 0), min(row + half, latest))
        return np.concatenate([earlier, np.arange(latest, count)])

    def snapped(self, points: Array) -> Array:
        """The points within the box, with each integer variable in the middle of its cell."""
        lower, upper, integers = self.evaluator.lower, self.evaluator.upper, self.integers
        points = np.minimum(np.maximum(points, lower), upper)
        if len(integers):
            levels = self.evaluator.levels[integers]
            first, end = np.rint(lower[integers] * levels), np.rint(upper[integers] * levels)
            cells = np.minimum(np.maximum(np.floor(points[:, integers] * levels), first), end - 1)
            points[:, integers] = (cells + 0.5) / levels
        return points

    def chart_at(self, row: int) -> Chart:
        """A chart in which steps from a row are sized by the point, where it is small."""
        sizes = magnitudes(self.evaluator, self.evaluator.points[row])
        if not ((sizes > 0) & (sizes < _SMALL)).any():
            return self.linear
        # One that passes through zero, or lies on it, is small by chance: it goes by the others.
        others = np.sort(sizes[sizes > 0])
        usual = others[len(others) // 2]
        signed = is_signed(self.evaluator) | (sizes == 0)
        sizes = np.where(signed, np.maximum(sizes, usual), sizes)
        knees = sizes * np.where(signed, _KNEE_ABOVE, _KNEE_BELOW)
        knees[self.integers] = np.maximum(
            _KNEE_ABOVE * sizes[self.integers], _KNEE_ABOVE / self.evaluator.levels[self.integers]
        )
        return Chart(self.evaluator, np.where(sizes < _SMALL, knees, 1.0))

    def is_near_best(self, rows: Rows | int) -> bool:
        points = self.evaluator.points
        return bool(np.abs(points[rows] - points[self.best]).max() < _SAME_PLACE)

    def differ_in_integers(self, row: int, other: int) -> bool:
        points = self.evaluator.points
        return bool((points[row] != points[other])[self.integers].any())

    def is_retracing(self, leaders: Rows | int, first_row: int) -> bool:
        """Whether a run that began at `first_row` is closing in on a best point from before it.

        Among ripples there may still be a better minimum that near.
        """
        return self.best < first_row and not self.has_ripples and self.is_near_best(leaders)

    def restart_chart(self, runs: int) -> Chart:
        """For a population that has had so many runs. A best point near zero may be a decoy."""
        return self.linear if runs % 2 == 0 else self.chart_at(self.best)

    def follow(
        self,
        steps: Steps[object],
        place: Callable[[Array], Array],
        watch: Callable[[Rows], bool] | None = None,
    ) -> Run[None]:
        """Make a run of steps, whose points `place` maps to working coordinates.

        `watch` sees the rows of each batch, and ends the run by answering True.
        """
        try:
            unit = next(steps)
            while True:
                rows = yield place(unit)
                if watch and watch(rows):
                    return
                unit = steps.send(self.values(rows))
        except StopIteration:
            return
