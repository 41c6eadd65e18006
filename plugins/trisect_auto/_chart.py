"""Coordinates for a search: a unit cube, stretched near the user's zero where that is of use."""

import numpy as np
from numpy.typing import NDArray

from trisect import Evaluator
from trisect.parts import Array

_FINEST = 4e-15  # as for the Evaluator: points closer than this in a unit cube could coincide
_LEAST_KNEE = 1e-150


class Chart:
    """Maps the box to the unit cube, each variable linearly or through asinh(x / knee).

    That is linear within the knee of zero and logarithmic beyond, on either side.
    """

    def __init__(self, evaluator: Evaluator, knees: Array | None = None) -> None:
        """`knees` are in working coordinates. One that is not below 1 leaves its axis linear."""
        self._evaluator = evaluator
        knees = np.ones(evaluator.dimension) if knees is None else knees
        self.is_linear = not ((knees < 1) & (np.abs(evaluator.zero) < 2)).any()
        """Whether it keeps the user's scales, which are logarithmic for a log integer."""
        knees = np.where(evaluator.log_integers, _LEAST_KNEE, knees)
        self._bent = bent = np.flatnonzero((knees < 1) & (np.abs(evaluator.zero) < 2))
        self._zero, self._knees = evaluator.zero[bent], np.maximum(knees[bent], _LEAST_KNEE)
        self._start = np.arcsinh((evaluator.lower[bent] - self._zero) / self._knees)
        self._length = np.arcsinh((evaluator.upper[bent] - self._zero) / self._knees) - self._start

    def to_unit(self, points: Array) -> Array:
        unit = points - self._evaluator.lower
        if len(self._bent):
            angles = np.arcsinh((points[..., self._bent] - self._zero) / self._knees)
            unit[..., self._bent] = (angles - self._start) / self._length
        return np.minimum(np.maximum(unit, 0.0), 1.0)

    def to_working(self, unit: Array) -> Array:
        points = unit + self._evaluator.lower
        if len(self._bent):
            angles = self._start + unit[..., self._bent] * self._length
            points[..., self._bent] = self._zero + self._knees * np.sinh(angles)
        return points

    def stretch(self, point: Array) -> Array:
        """For each variable, the length in the cube of a unit of working length at `point`."""
        stretch = np.ones(len(point))
        sizes = np.hypot(point[self._bent] - self._zero, self._knees)
        stretch[self._bent] = 1 / (sizes * self._length)
        return stretch

    def resolution(self, point: Array) -> Array:
        """The least lengths in the cube over which points near `point` are sure to differ."""
        resolution = self._evaluator.resolution.copy()
        resolution[self._bent] = _FINEST
        levels = self._evaluator.levels
        return np.where(levels > 0, self.stretch(point) / np.maximum(levels, 1), resolution)


def magnitudes(evaluator: Evaluator, point: Array) -> Array:
    """How far each variable is from zero, as a part of its range; at most 1."""
    sizes: Array = np.fmin(np.abs(point - evaluator.zero), 1.0)
    return sizes


def is_signed(evaluator: Evaluator) -> NDArray[np.bool_]:
    """Which variables take both signs."""
    return (evaluator.lower < evaluator.zero) & (evaluator.zero < evaluator.upper)
