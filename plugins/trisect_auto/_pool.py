"""The evaluations from which one descent fits its models."""

import numpy as np

from trisect.parts import Array
from trisect_auto._quadratic import coefficients

_POINTS, _MOST_POINTS, _LEAST_POINTS = 1.15, 160, 3
"""In a fit: for each coefficient and variable, in all, and at least for each variable."""
_PLENTIFUL_POINTS = 1.8
"""In place of the first of those, where each batch brings many new points."""
_KEPT, _MOST_KEPT = 3, 4
"""The pool is cut down to so many fits' worth of points, once it has more than so many."""
_COINCIDENT = 1e-6
"""A point within this squared distance of the centre would only crowd out the others."""
_CLIFF = 1e5
"""A rise this many times any other is a penalty, which no model should try to follow."""
_NEAR, _SPANNED = 2, 0.1
"""Points within this distance must reach so far in every direction, squared, to span a region."""


class Pool:
    """Points, each with a reading of the objective and of every constraint."""

    def __init__(self, dimension: int, outputs: int, is_plentiful: bool) -> None:
        wanted = int(
            (_PLENTIFUL_POINTS if is_plentiful else _POINTS) * (coefficients(dimension) + dimension)
        )
        self._capacity = max(min(wanted, _MOST_POINTS), _LEAST_POINTS * dimension)
        self._points, self._table = np.empty((0, dimension)), np.empty((0, outputs))

    def add(self, points: Array, table: Array) -> None:
        self._points = np.concatenate([self._points, points])
        self._table = np.concatenate([self._table, table])

    def divide(self, units: Array) -> None:
        self._table = self._table / units

    def nearest(self, centre: Array, reading: Array, axes: Array) -> tuple[Array, Array]:
        """Steps along `axes` to the nearest points, and the changes over them. The first is 0."""
        steps = (self._points - centre) @ np.linalg.inv(axes).T
        squares = (steps * steps).sum(axis=1)
        order = squares.argsort(kind="stable")
        distinct = order[max(int(np.searchsorted(squares[order], _COINCIDENT)) - 1, 0) :]
        chosen = distinct[: self._capacity]
        steps, rises = steps[chosen], self._table[chosen] - reading
        steps[:1], rises[:1] = 0.0, 0.0
        if len(order) > _MOST_KEPT * self._capacity:
            kept = distinct[: _KEPT * self._capacity]
            self._points, self._table = self._points[kept], self._table[kept]
        return _below_cliffs(steps, rises)


def _below_cliffs(steps: Array, rises: Array) -> tuple[Array, Array]:
    heights = np.abs(rises[:, 0]) / np.maximum((steps * steps).sum(axis=1), 1.0)
    ordered = np.sort(heights[heights > 0])
    # The lowest few may be along flat directions, and far below the rest for that reason.
    ordered = ordered[min(steps.shape[1], len(ordered) // 2) :]
    cliffs = np.flatnonzero(ordered[1:] > _CLIFF * ordered[:-1])
    if not len(cliffs):
        return steps, rises
    kept = heights <= ordered[cliffs[0]]
    return steps[kept], rises[kept]


def gaps_between(steps: Array) -> Array:
    """Unit steps in the directions that the near points leave unexplored, the worst first."""
    weighted = steps / np.maximum((steps * steps).sum(axis=1) / _NEAR**2, 1.0)[:, None] ** 1.5
    reaches, directions = np.linalg.eigh(weighted.T @ weighted)
    gaps: Array = directions.T[reaches < _SPANNED]
    return gaps
