"""The lowest points of a convex quadratic in a box, where some variables take only whole steps.

Rounding each variable alone leaves a narrow valley. Here they are rounded in turn, and the others
make up for each (Babai, 1986). The best partial roundings are all kept, as in a K-best decoder.
"""

import math

import numpy as np

from trisect.parts import Array

_KEPT = 300
_MOVES = np.arange(-2, 3)
"""The values that are tried for a variable, in cells from the nearest."""
_WIDTH = 4
"""A range spans about so many deviations, which limits the doubt in a variable with few values."""
_PASSES = 4


def lowest_points(centre: Array, inverse: Array, lower: Array, upper: Array, cells: Array) -> Array:
    """Low points of (x - centre) H (x - centre), the lowest first. `inverse` is that of H.

    Each variable is a multiple of its cell, unless that is 0.
    """
    points, costs = centre[None], np.zeros(1)
    waiting = np.flatnonzero(cells).tolist()
    while waiting:
        doubts = np.minimum(inverse.diagonal(), ((upper - lower) / _WIDTH) ** 2)
        side = waiting.pop(int((doubts[waiting] / cells[waiting] ** 2).argmin()))
        cell, variance = cells[side], inverse[side, side]
        first, last = math.ceil(lower[side] / cell), math.floor(upper[side] / cell)
        steps = np.rint(points[:, side, None] / cell).clip(first, last) + _MOVES
        parents, moves = np.nonzero((first <= steps) & (steps <= last))
        misses = steps[parents, moves] * cell - points[parents, side]
        costs = costs[parents] + misses**2 / variance
        kept, pull = costs.argsort(kind="stable")[:_KEPT], inverse[side] / variance
        points, costs = points[parents[kept]] + misses[kept, None] * pull, costs[kept]
        inverse = inverse - np.outer(pull, inverse[side])
    free = cells == 0
    if free.any():
        inverse = inverse[np.ix_(free, free)]
        shifts = _into_box(points[:, free], inverse, lower[free], upper[free]) - points[:, free]
        points[:, free] += shifts
        costs = costs + (np.linalg.solve(inverse, shifts.T).T * shifts).sum(axis=1)
    return points[costs.argsort(kind="stable")]


def _into_box(points: Array, inverse: Array, lower: Array, upper: Array) -> Array:
    """About the nearest points in the box by the metric H, from Hildreth's method (1957)."""
    forces = np.zeros_like(points)
    for _ in range(_PASSES):
        for side, variance in enumerate(inverse.diagonal()):
            released = points[:, side] - forces[:, side] * variance
            force = (released.clip(lower[side], upper[side]) - released) / variance
            points = points + (force - forces[:, side])[:, None] * inverse[side]
            forces[:, side] = force
    return points.clip(lower, upper)
