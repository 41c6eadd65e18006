"""Comparing runs, and the problems on which every way of running must agree."""

import math

import numpy as np
from scipy.optimize import NonlinearConstraint

import trisect
from support.objectives import bowl, rastrigin

SQUARE = [(0, 1), (0, 1)]
CUBE = [(-5.12, 5.12)] * 3
CONSTRAINED = trisect.Direct(ranking="glce")


def assert_same_run(result, expected):
    np.testing.assert_array_equal(result.history.x, expected.history.x)
    np.testing.assert_array_equal(result.history.fun, expected.history.fun)
    np.testing.assert_array_equal(result.history.violation, expected.history.violation)
    np.testing.assert_array_equal([*result.x, result.fun], [*expected.x, expected.fun])
    assert result.history.errors == expected.history.errors
    assert (result.status, result.nit) == (expected.status, expected.nit)


class Counted:
    """An objective that keeps the points at which it was called."""

    def __init__(self, fun):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points += np.atleast_2d(x).tolist()
        return self.fun(x)


def with_outcome(x):
    return trisect.Outcome(bowl(x), ineq=1.2 - x.sum(axis=-1), eq=x[..., 0] - x[..., 1])


def not_finite(x):
    return math.nan if x[0] > 0.6 else math.inf if x[1] > 0.6 else -math.inf if x[1] < 0.1 else x[0]


def raising(x):
    if x[0] > 0.6:
        raise ValueError(f"no mesh at {x[0]:.2f}")
    return bowl(x)


def scribbling(x):
    value = bowl(x)
    x[:] = -1
    return value


def _case(fun, bounds=SQUARE, method="direct", **options):
    return fun, {"bounds": bounds, "method": method, "max_evals": 70, **options}


CASES = {
    "outcome": _case(with_outcome, method=CONSTRAINED),
    "constraints": _case(
        bowl, method=CONSTRAINED, constraints=NonlinearConstraint(np.sum, 1.2, np.inf)
    ),
    "integers": _case(rastrigin, CUBE, integrality=[True, False, True]),
    "maximize": _case(rastrigin, CUBE, maximize=True),
    "fixed": _case(rastrigin, [(-5, 5), (0.7, 0.7), (-5, 5)]),
    "all fixed": _case(bowl, [(0.7, 0.7)]),
    "x0": _case(rastrigin, CUBE, x0=[0.1, 0.2, 1 / 3]),
    "vectorized": _case(rastrigin, CUBE, vectorized=True, f_target=20),
    "vectorized outcome": _case(with_outcome, method=CONSTRAINED, vectorized=True),
    "target": _case(bowl, f_target=0.04),
    "not finite": _case(not_finite),
    "skip": _case(raising, on_error="skip"),
    "scribbling": _case(scribbling),
}
