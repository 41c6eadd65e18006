"""Short experiments at a point: how noisy the values are there, and whether they are smooth."""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._penalty import readings
from trisect_auto._search import URGENT, Run, Search

# Lengths are in the unit cube of a chart.
_NUDGE = 1e-12
_LADDER = np.geomspace(1e-10, 1e-3, 8).reshape(2, -1, 1)
_LIKE_VALUES = 1e3
"""Noise that was measured at one value is trusted up to so many times that value."""
_SMOOTH_STEP = 1e-4
_MULTIPLES = np.array([[1.0], [-1.0], [3.0], [-3.0]])
_MISFIT = 0.5
"""Of a parabola, beside the changes along the line. A kink has 4."""
_RIPPLE_STEP, _RIPPLE_POINTS = 0.02, 16
_ASIDE = 0.15
"""Lines pass so far from the best point in each variable, as a minimum may be rough in itself."""
_FIRST_LINE, _EARLIEST_LINE, _LINE_SPACING = 20, 60, 4
"""A line is due after so many points a variable, or in all, and whenever the run has so grown."""
_ROUGH, _LINES_KEPT = 0.8, 3
"""Fourth differences over second ones. This is a ripple seven steps long; a parabola has 0."""
_MANY = 10
"""In more variables steps are longer, and steep walls hold a descent up as much as ripples do."""
_CALM = 0.2
"""While all lines are below this, or at first if the axes have no hills, one is left out."""
_LEAST_TURNS, _LEAST_BEND = 3, 1e-6


class Ripples(Search):
    """Sets `ground.rough` from the values along random lines near the best point."""

    delay = 0.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._ratios: list[float] = []

    def share(self) -> float:
        ground = self._ground
        first = max(_FIRST_LINE * ground.dimension, _EARLIEST_LINE)
        is_calm = max(self._ratios) < _CALM if self._ratios else ground.has_hills is False
        due = first * _LINE_SPACING ** (len(self._ratios) + is_calm)
        return URGENT if ground.spent >= due else 0.0

    def start(self, running: int) -> Run[object] | None:
        return None if running else self._line()

    def _line(self) -> Run[None]:
        ground = self._ground
        chart = ground.chart_at(ground.best)
        x = chart.to_unit(ground.evaluator.points[ground.best])
        step = ground.rng.standard_normal(len(x))
        if len(ground.integers) < len(x):
            step[ground.integers] = 0
        step *= _RIPPLE_STEP * max(len(x) / _MANY, 1) ** 0.5 / np.linalg.norm(step)
        offsets = (np.arange(_RIPPLE_POINTS) - (_RIPPLE_POINTS - 1) / 2)[:, None] * step
        centre = (x + _ASIDE * ground.rng.standard_normal(len(x))).clip(
            np.abs(offsets[0]), 1 - np.abs(offsets[0])
        )
        rows = yield chart.to_working(centre + offsets)
        values = ground.evaluator.values[rows]
        second, fourth = (np.median(np.abs(np.diff(values, order))) for order in (2, 4))
        is_curved = second > _LEAST_BEND * np.median(np.abs(np.diff(values)))
        # A steep exponential has large differences too, but all of one sign.
        turns = np.count_nonzero(np.diff(np.sign(np.diff(values, 4))))
        is_wavy = is_curved and (turns >= _LEAST_TURNS or len(x) > _MANY)
        self._ratios.append(float(np.nan_to_num(fourth / second)) if is_wavy else 0.0)
        ground.has_ripples = bool(
            np.minimum(self._ratios[-_LINES_KEPT:], 2 * _ROUGH).mean() > _ROUGH
        )


def measure_noise(ground: Ground, chart: Chart, row: int) -> Run[None]:
    """Set `ground.noise` from differences along a short line, after Moré and Wild (2011).

    Over a nudge, a second difference is all noise. If rounding hides the nudge, the first change
    along a ladder of longer steps shows the size of the last digit.
    """
    values = ground.evaluator.values
    x, value = chart.to_unit(ground.evaluator.points[row]), float(values[row])
    direction = np.copysign(ground.rng.uniform(0.5, 1, len(x)), 0.5 - x)
    direction[ground.integers] = 0

    def rises(lengths: Array) -> Run[Array]:
        rows = yield chart.to_working(x + lengths * direction)
        found: Array = ground.evaluator.values[rows] - value
        return found

    first, second = yield from rises(np.array([[_NUDGE], [2 * _NUDGE]]))
    noise = abs(second - 2 * first)
    if not (first or second):
        for lengths in _LADDER:
            changes = np.abs((yield from rises(lengths)))
            if changes.any():
                noise = changes[changes > 0].min() / 2
                break
    ground.noise_value = abs(value)
    ground.noise = min(noise / abs(value), 1.0) if value and noise < math.inf else 0.0


def is_noise_outdated(ground: Ground, row: int) -> bool:
    """Beside a value near zero any noise is large, which says nothing of much larger values."""
    size = abs(float(ground.evaluator.values[row]))
    return bool(ground.noise and size > _LIKE_VALUES * ground.noise_value)


def is_smooth(ground: Ground, chart: Chart, row: int) -> Run[bool]:
    """Whether the objective and the constraints follow parabolas along a short random line.

    A kink, a plateau, noise, a failure nearby or an integer variable makes the answer no.
    """
    x = chart.to_unit(ground.evaluator.points[row])
    inside = np.minimum(x, 1 - x) > 3 * _SMOOTH_STEP
    if len(ground.integers) or not inside.any():
        return not len(ground.integers)
    direction = _SMOOTH_STEP * inside * ground.rng.uniform(-1, 1, len(x))
    rows = yield chart.to_working(x + _MULTIPLES * direction)
    table = readings(ground.evaluator, [row, *rows])
    a, b, c, d = rises = table[1:] - table[0]
    misfit = np.abs(c + d - 9 * (a + b)) + np.abs(c - d - 3 * (a - b))
    return bool(rises.any() and (misfit <= _MISFIT * np.abs(rises).max(axis=0)).all())
