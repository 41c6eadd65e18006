"""`scipy:direct` and `scipy:direct-l` against the running SciPy, which overshoots the budget.

If a later SciPy changes its points, the comparisons are skipped, and the pinned runs still hold
the methods to SciPy 1.17.
"""

import math
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import trisect
from support import oracle, scipy_oracle
from support.objectives import FULL_OF_TIES, bowl, random_problem, rastrigin

both = pytest.mark.parametrize("name", ["scipy:direct", "scipy:direct-l"])
FAILURES = [[math.nan], [math.inf], [-math.inf], [math.nan, math.inf, -math.inf]]


def scipys_points(name, fun, bounds, max_evals, eps=1e-4):
    options = {"maxfun": max_evals + 1, "maxiter": 9999, "vol_tol": 0, "len_tol": 0, "eps": eps}
    biased = name.endswith("-l")
    points, _ = scipy_oracle.traced(optimize.direct, fun, bounds, locally_biased=biased, **options)
    return points[:max_evals]


def check(name, fun, bounds, max_evals, eps=1e-4):
    scipy_oracle.require_the_slip()
    theirs = scipys_points(name, fun, bounds, max_evals, eps)
    method = trisect.registry.create("method", name, eps=eps)
    ours = trisect.minimize(fun, bounds, method, max_evals=max_evals).history.x
    oracle.assert_same_points(ours, theirs)


def test_the_running_scipy_has_the_slip_or_has_mended_it():
    assert scipy_oracle.count() in (scipy_oracle.WITH_THE_SLIP, scipy_oracle.AS_PUBLISHED)


@both
def test_a_run_of_scipy_1_17_is_pinned(name):
    def fun(x):  # plain sums and products, which round alike on every machine
        a, b, c = x.tolist()
        return math.nan if a + b > 5 else (a * a - 9) * a * a + (b * b - 7) * b * b + (c - a) * c

    points = trisect.minimize(fun, [(-5, 5), (-5, 4), (-4, 6)], name, max_evals=2000).history.x
    pinned = {"scipy:direct": 979562068, "scipy:direct-l": 3176803856}
    assert zlib.crc32(points.astype("<f8").tobytes()) == pinned[name]


@both
@pytest.mark.parametrize("eps", [0.0, 1e-4, -1e-7])
@pytest.mark.parametrize("dimension", [1, 3, 7, 40])
def test_smooth(name, eps, dimension):
    check(name, rastrigin, [(-5.12, 4)] * dimension, 1200, eps)


@both
def test_a_long_run(name):
    check(name, lambda x: sum(v * v - math.cos(9 * v) for v in x.tolist()), [(-5, 4)] * 5, 60_000)


@both
@pytest.mark.parametrize("fun", FULL_OF_TIES)
def test_ties(name, fun):
    check(name, fun, [(-2, 2)] * 3, 1000)


@both
def test_repeats_at_the_limit_of_precision(name):
    check(name, lambda x: abs(x[0] - 0.3), [(0, 1)], 2500, eps=0)


@both
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    share=st.sampled_from([0, 0.2, 0.6]),
    failures=st.sampled_from(FAILURES),
)
def test_random_problems_with_failing_points(name, seed, share, failures):
    smooth, bounds = random_problem(seed)

    def fun(x):
        phase = x @ np.arange(1, len(x) + 1)
        fails = math.sin(2 * phase + seed) > math.cos(math.pi * share)
        return failures[int(7 * phase) % len(failures)] if fails else smooth(x)

    check(name, fun, bounds, 400)


@both
def test_x0_maximising_and_a_fixed_variable_move_no_point(name):
    def fun(x):
        return math.inf if x[0] > 0.7 else bowl(x[:2])

    plain = trisect.minimize(fun, [(0, 1)] * 2, name, max_evals=300)
    options = {"x0": [0.3, 0.3, 2], "maximize": True, "max_evals": 301}
    varied = trisect.minimize(lambda x: -fun(x), [(0, 1), (0, 1), (2, 2)], name, **options)
    oracle.assert_same_points(varied.history.x[1:, :2], plain.history.x)
