"""Runs of CMA-ES: wide ones for rough ground, and narrow ones to finish where descents stall."""

import math
import statistics
from collections.abc import Callable

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._cma import Gaussian
from trisect_auto._ground import Ground
from trisect_auto._quadratic import coefficients, regress
from trisect_auto._search import EPSILON, LATE, Batch, Run, Search
from trisect_auto._subproblem import ball_step

_NARROW, _WIDE = 0.03, 0.2
"""The first deviations, in the unit cube of a chart."""
_FIRST_SIZE, _GROWTH, _LARGEST_SIZE = 2, 1.5, 100
"""The populations of wide runs, in usual ones."""
_WINDOW = 5  # generations
_HOPE = 0.1
"""A run ends once its values spread over less than this part of its gap to the best point."""
_MARGIN = 0.2
"""The least deviation of an integer variable, in cells, so that it never freezes."""
_QUORUM = 0.7
_MOST_MODELLED = 12
"""Up to so many variables a quadratic is quick to fit, and its minimum joins the population."""
_MODEL_POINTS, _LEAST_POINTS, _FRESH_POINTS = 2, 1.2, 0.25
"""For each of its coefficients: the points in a fit, at least, and new ones since the last."""
_MOST_MISSES = 3
_FINISH_SHARE, _ROUGH_FINISH, _VAIN_FINISH, _MOST_VAIN = 5.0, 0.08, 0.4, 2
"""The share of narrow runs, and its factors among ripples and for each run that found nothing."""
_PLACES, _MOST_PLACES = 1 / 3, 64
"""A population fills at least this part of the concurrent places, up to so many."""


class Evolution(Search):
    """Restarts with ever larger populations (Auger and Hansen, 2005), from the best point."""

    delay = 3.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._runs = 0
        self._size = _FIRST_SIZE * _usual_size(ground.dimension)

    def share(self) -> float:
        return self._ground.population_share(Evolution)

    def start(self, running: int) -> Run[object] | None:
        ground = self._ground
        if running > ground.places // (2 * _MOST_PLACES):
            return None
        size = max(self._size, _least_size(ground))
        self._size = min(int(size * _GROWTH), _LARGEST_SIZE * _usual_size(ground.dimension))
        self._runs += 1
        return evolve(ground, ground.restart_chart(self._runs - 1), _WIDE, size)


class Finish(Search):
    """A small, narrow run from each best point at which the objective is not smooth."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._done: int | None = None
        self._vain = 0
        """How many runs in a row have found nothing."""

    def share(self) -> float:
        if self._ground.smooth:
            return 0.0
        share = _FINISH_SHARE * _VAIN_FINISH ** min(self._vain, _MOST_VAIN)
        return share * _ROUGH_FINISH if self._ground.rough else share

    def start(self, running: int) -> Run[object] | None:
        ground = self._ground
        return None if running or ground.best == self._done else self._run()

    def _run(self) -> Run[None]:
        ground, start = self._ground, self._ground.best
        size = _least_size(ground)
        end = yield from evolve(ground, ground.chart_at(start), _NARROW, size)
        has_gained = end == ground.best != start
        if len(ground.integers):  # then it is there to change them, rather than to add digits
            has_gained = has_gained and not ground.is_near_best(start)
        self._vain = 0 if has_gained else self._vain + 1
        self._done = end if end == ground.best else start


def _usual_size(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


def _least_size(ground: Ground) -> int:
    return max(_usual_size(ground.dimension), min(int(_PLACES * ground.places), _MOST_PLACES))


def evolve(ground: Ground, chart: Chart, deviation: float, size: int) -> Run[int]:
    """Breed from the best point until the values settle or stall, or promise nothing new.

    Returns the best row that was bred.
    """
    n, evaluator, start = ground.dimension, ground.evaluator, ground.evaluator.points[ground.best]
    gaussian = Gaussian(chart.to_unit(start), np.full(n, deviation))
    margins = _MARGIN * chart.resolution(start) * (evaluator.levels > 0)
    model = _Surrogate(n) if n <= _MOST_MODELLED and ground.models else None
    progress, champion = _Progress(10 + 30 * n // size), LATE
    first_row = evaluator.nfev
    while gaussian.is_sound():
        if len(ground.integers):
            gaussian.widen(margins)
        normals = ground.rng.standard_normal((size, n))
        guess = model.minimum(gaussian) if model else None
        if guess is not None:
            normals[0] = guess
        wanted = gaussian.points(normals)
        points = np.minimum(np.maximum(wanted, 0.0), 1.0)
        rows = yield Batch(chart.to_working(points), _QUORUM)
        guessed = LATE if guess is None else rows[0]
        if ground.places > 1:
            came = rows != LATE
            rows, normals, wanted, points = rows[came], normals[came], wanted[came], points[came]
        values = ground.values(rows)
        if model:
            model.add(
                chart.to_unit(evaluator.points[rows]) if len(ground.integers) else points, values
            )
        order = values.argsort(kind="stable")
        ordered, leader = values[order].tolist(), int(rows[order[0]])
        if model and guessed != LATE:
            model.judge(values[0] < ordered[len(rows) // 2])
        if champion == LATE or evaluator.standing(leader) < evaluator.standing(champion):
            champion = leader
        if deviation == _WIDE:
            is_own = not ground.is_retracing(champion, first_row)
            ground.contest.note(Evolution, size, champion if is_own else None)
        if ground.best == leader:
            ground.bred = leader
        if not (wanted == points).all():
            # A point outside the box has the value of the nearest inside, and a penalty.
            outside = (((wanted - points) / gaussian.deviations()) ** 2).sum(axis=1)
            spread = ordered[len(rows) // 2] - ordered[len(rows) // 8]
            order = np.lexsort((outside, values + spread * outside))
        gaussian.adapt(normals.take(order, axis=0))
        if progress.is_over(ordered[0], ordered[len(rows) // 2], ground.record()):
            break
        if deviation == _WIDE and ground.is_retracing(rows[order[: len(rows) // 2]], first_row):
            break
    ground.bred = None
    return champion


class _Progress:
    """The best and the median value of each generation."""

    def __init__(self, patience: int) -> None:
        self._patience = patience
        self._bests: list[float] = []
        self._medians: list[float] = []

    def is_over(self, best: float, median: float, record: float) -> bool:
        self._bests.append(best)
        self._medians.append(median)
        if len(self._bests) < _WINDOW:
            return False
        best = min(self._bests[-_WINDOW:])
        spread = max(self._medians[-_WINDOW:]) - best
        if spread <= max(16 * EPSILON * abs(best), _HOPE * (best - record)):
            return True
        return self._stalled(self._bests, min) and self._stalled(self._medians, statistics.median)

    def _stalled(self, series: list[float], summary: Callable[[list[float]], float]) -> bool:
        span = self._patience
        if len(series) < 2 * span:
            return False
        return summary(series[-span:]) >= summary(series[-2 * span : -span])


class _Surrogate:
    """A quadratic fitted to the latest samples, as in lq-CMA-ES (Hansen, 2019)."""

    def __init__(self, dimension: int) -> None:
        self._points, self._values = np.empty((0, dimension)), np.empty(0)
        self._coefficients = coefficients(dimension)
        self._fresh, self._misses = 0, 0

    def add(self, points: Array, values: Array) -> None:
        kept = max(_MODEL_POINTS * self._coefficients, len(values))
        self._points = np.concatenate([self._points, points])[-kept:]
        self._values = np.concatenate([self._values, values])[-kept:]
        self._fresh += len(values)

    def judge(self, was_good: bool) -> None:
        """Each poor guess in a row doubles the wait for the next."""
        self._misses = 0 if was_good else min(self._misses + 1, _MOST_MISSES)

    def minimum(self, gaussian: Gaussian) -> Array | None:
        """As a normal vector, no longer than injected ones may be (Hansen, 2011)."""
        if (
            len(self._values) < _LEAST_POINTS * self._coefficients
            or self._fresh < _FRESH_POINTS * self._coefficients * 2**self._misses
        ):
            return None
        self._fresh, n = 0, len(gaussian.mean)
        gradient, hessian = regress(gaussian.normals(self._points), self._values)
        if not np.isfinite(hessian).all():
            return None
        return ball_step(gradient, *np.linalg.eigh(hessian), math.sqrt(n) + 2 * n / (n + 2))
