"""From nearly feasible points to a feasible one (thesis, sections 2.3, 2.4 and 3.2.1)."""

import math

import numpy as np
from numpy.typing import NDArray

from trisect.parts import Array
from trisect_bbowda._samples import Samples, pareto

_MOST_TOLERANCES = 256
_DEVIATIONS = 3
_CUBIC = 4
_MOST_POINTS = 100


def extrapolate(samples: Samples) -> Array | None:
    """Follow the Pareto front by a cubic to where the violation is 0; None if it is too short."""
    rows = samples.usable
    violations = samples.violations[rows].max(axis=1)
    front = pareto(violations, samples.values[rows])
    tolerance = samples.tolerance
    near = (tolerance < violations[front]) & (violations[front] <= _MOST_TOLERANCES * tolerance)
    front = front[near][:_MOST_POINTS]
    if len(front) < _CUBIC:
        return None
    # Three deviations out, there can be no outlier among ten points, so enough always remain.
    front = front[~outliers(samples.points[rows[front]])]
    powers = np.vander(violations[front] / violations[front].max(), _CUBIC)
    at_zero: Array = np.linalg.lstsq(powers, samples.points[rows[front]])[0][-1]
    return at_zero.clip(0, 1)


def outliers(points: Array) -> NDArray[np.bool_]:
    """Ratio-reject: the points far from their nearest neighbour, for how far it is from its own."""
    every = np.arange(len(points))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    distances[every, every] = math.inf
    neighbours = distances.argmin(axis=1)
    onward = distances[neighbours]
    onward[every, every] = math.inf
    ratios = distances[every, neighbours] / onward.min(axis=1).clip(1e-100)
    return np.asarray(ratios > ratios.mean() + _DEVIATIONS * ratios.std())
