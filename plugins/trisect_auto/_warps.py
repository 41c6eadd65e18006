"""Models of the objective on three scales of value, of which the best forecaster is used.

A steep wall is more like a quadratic in the logarithm of its height, and a well with a flat rim in
the logarithm of its depth. Neither moves a minimum (compare Box and Cox, 1964).
"""

import numpy as np

from trisect.parts import Array
from trisect_auto._quadratic import Quadratics

_WALL = 0.3
"""Heights are measured from this part of the usual rise below the lowest value."""
_RIM = 0.03
"""Depths are measured from this part of the largest rise above the highest value."""
_MEMORY = 0.5
"""The part of its past errors that a scale keeps at each forecast."""
_HANDICAP = 1.5
"""The factor by which another scale must beat the plain one."""
_FINE_ERROR, _WORST_ERROR = 0.1, 10.0
"""Errors count logarithmically from this part of the usual rise, and up to this much."""


class Warps:
    """The columns are the plain rise, the log of the height, and minus the log of the depth."""

    COUNT = 3

    def __init__(self) -> None:
        self._errors = np.zeros(self.COUNT)
        self._floor = self._ceiling = self._usual = 1.0
        self.chosen = 0

    def columns(self, rises: Array) -> Array:
        """(m, 3) for the m rises of a fit, which also set the floor and the ceiling."""
        ordered = np.sort(rises)
        lowest, highest = ordered[0], ordered[-1]
        self._usual = ordered[len(rises) // 2] - lowest or highest - lowest or 1.0
        self._floor = _WALL * self._usual - lowest
        self._ceiling = highest + _RIM * (highest - lowest or 1.0)
        return np.array([rises, np.log1p(rises / self._floor), -np.log1p(-rises / self._ceiling)]).T

    def forecasts(self, models: Quadratics, step: Array) -> Array:
        """The rise over a step that each model foresees."""
        plain, height, depth = models.rises(step[None])[0]
        return np.array([plain, self._floor * np.expm1(height), -self._ceiling * np.expm1(-depth)])

    def score(self, forecasts: Array, rise: float) -> None:
        unit = _FINE_ERROR * self._usual
        errors = np.fmin(
            np.abs(np.arcsinh(forecasts / unit) - np.arcsinh(rise / unit)), _WORST_ERROR
        )
        self._errors = _MEMORY * self._errors + errors
        self.chosen = int((self._errors * [1, _HANDICAP, _HANDICAP]).argmin())
