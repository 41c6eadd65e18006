"""What the ground is like around a point."""

import itertools
from collections.abc import Iterator

import numpy as np

from trisect import Evaluator
from trisect.parts import Array

_STEP = 1e-4
_MULTIPLES = np.array([[1.0], [-1.0], [3.0], [-3.0]])


def is_smooth(evaluator: Evaluator, row: int) -> bool:
    """Whether the objective and the constraints follow parabolas along a short random line.

    A kink, a plateau, noise, a failure nearby or an integer variable makes the answer no.
    """
    x = evaluator.points[row]
    inside = np.minimum(x, 1 - x) > 3 * _STEP
    if evaluator.levels.any() or not inside.any():
        return not evaluator.levels.any()
    direction = _STEP * inside * evaluator.rng.uniform(-1, 1, len(x))
    table = readings(evaluator, [row, *evaluator.sample(x + _MULTIPLES * direction, reuse=True)])
    with np.errstate(all="ignore"):
        a, b, c, d = rises = table[1:] - table[0]
        misfit = np.abs(c + d - 9 * (a + b)) + np.abs(c - d - 3 * (a - b))
        return bool(rises.any() and (misfit / np.abs(rises).max(axis=0).clip(5e-324) < 0.5).all())


def readings(evaluator: Evaluator, rows: list[int]) -> Array:
    """A column for the objective, and one for each constraint."""
    return np.column_stack([evaluator.values[rows], evaluator.ineq[rows], evaluator.eq[rows]])


def integer_neighbours(evaluator: Evaluator, row: int) -> Iterator[Array]:
    """The points that differ by 1 in one integer variable, and then in two."""
    x, integers = evaluator.points[row], np.flatnonzero(evaluator.levels).tolist()
    for count in (1, 2):
        for sides in map(list, itertools.combinations(integers, count)):
            for signs in itertools.product((-1, 1), repeat=count):
                point = x.copy()
                point[sides] += signs / evaluator.levels[sides]
                if point.min() >= 0 and point.max() <= 1:
                    yield point


def centred(evaluator: Evaluator, points: Array) -> Array:
    """The points, with each integer variable in the middle of its cell."""
    levels = evaluator.levels
    cells = np.minimum(np.floor(points * levels), levels - 1)
    return np.where(levels > 0, (cells + 0.5) / np.maximum(levels, 1), points)
