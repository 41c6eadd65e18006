"""A cheap forecast of which candidates of a population are worth evaluating."""

import numpy as np

from trisect.parts import Array

_RIDGE = 10.0
"""How many points' worth of evidence there is that a variable has no effect."""
_LEAST_SPREAD = 1e-12


def forecast_ranks(points: Array, values: Array, candidates: Array) -> Array:
    """From a sum of one parabola for each variable, fitted to the ranks of the values.

    Ranks make cliffs and the scale of the values harmless, and so few terms need few points.
    """
    count = len(points)
    both = np.concatenate([points, candidates]).T.copy()  # long rows are quicker to work on
    both -= both[:, :count].sum(axis=1, keepdims=True) / count
    both /= np.sqrt((both[:, :count] ** 2).sum(axis=1, keepdims=True) / count) + _LEAST_SPREAD
    terms = np.concatenate([both, both * both - 1])
    known = terms[:, :count]
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right") - count
    system = known @ known.T
    system.reshape(-1)[:: len(system) + 1] += _RIDGE
    forecasts: Array = np.linalg.solve(system, known @ ranks) @ terms[:, count:]
    return forecasts
