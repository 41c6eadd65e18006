"""The running SciPy's `direct`, as an oracle."""

import functools

import numpy as np
import pytest
from scipy import optimize

import trisect

# On this problem, the slip that chooses a box above the hull decides the count.
PROBLEM = trisect.problems.get("shekel5")
WITH_THE_SLIP, AS_PUBLISHED = 1089, 155


def traced(direct, fun, bounds, **options):
    """The points that a `direct` evaluates, and its result."""
    points = []
    pairs = [tuple(pair) for pair in np.asarray(bounds, float).tolist()]
    result = direct(lambda x: points.append(x.copy()) or fun(x), pairs, **options)
    return np.array(points), result


@functools.cache
def count():
    options = {"f_min": PROBLEM.f_min, "locally_biased": False}
    return traced(optimize.direct, PROBLEM.fun, PROBLEM.bounds, **options)[1].nfev


def require_the_slip():
    """Skip where SciPy itself has changed. Nothing of Trisect's takes part in that judgement."""
    if count() != WITH_THE_SLIP:
        pytest.skip(f"this SciPy takes {count()} evaluations where 1.17 takes {WITH_THE_SLIP}")
