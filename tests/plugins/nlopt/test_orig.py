"""The two ORIG recipes against the running NLopt, which overshoots the budget."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support import oracle
from support.objectives import FULL_OF_TIES, bowl, random_problem, rastrigin

both = pytest.mark.parametrize("name", ["GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L"])


def check(name, fun, bounds, *, eps=0.0, ineq=None, **options):
    reference = oracle.by_name(name, fun, bounds, eps=eps, ineq=ineq, **options)
    method = trisect.registry.create("method", f"nlopt:{name}", eps=eps)
    constraints = {"type": "ineq", "fun": lambda x: -ineq(x)} if ineq else ()
    result = trisect.minimize(fun, bounds, method, constraints=constraints, **options)
    # NLopt gives up when an iteration outgrows its fixed tables; Trisect goes on.
    length = min(options["max_evals"], len(reference.points))
    ours = result.history.x if reference.code > 1 else result.history.x[:length]
    oracle.assert_same_points(ours, reference.points[:length])
    return result, reference


def with_hole(fun, hole, value=math.inf):
    return lambda x: value if hole(x) else fun(x)


@both
@pytest.mark.parametrize("eps", [0.0, 1e-4])
@pytest.mark.parametrize("dimension", [1, 2, 3, 7, 20])
def test_smooth(name, eps, dimension):
    check(name, rastrigin, [(-5.12, 4)] * dimension, eps=eps, max_evals=2000)


@both
def test_a_long_run(name):
    result, _ = check(name, rastrigin, [(-5.12, 5.12)] * 5, eps=1e-4, max_evals=20_000)
    assert result.nfev == 20_000


@both
@pytest.mark.parametrize("fun", FULL_OF_TIES)
def test_ties(name, fun):
    check(name, fun, [(-2, 2)] * 3, max_evals=1500)


@both
@pytest.mark.parametrize("value", [math.inf, math.nan, -math.inf])
@pytest.mark.parametrize(
    "hole",
    [
        pytest.param(lambda x: x[0] > 0.4, id="over-the-centre"),
        pytest.param(lambda x: x[0] + x[1] < 0.8, id="over-the-minimum"),
        pytest.param(lambda x: x[0] < 0.9 or x[1] < 0.9, id="nearly-everywhere"),
    ],
)
def test_undefined_on_part_of_the_box(name, hole, value):
    result, _ = check(name, with_hole(bowl, hole, value), [(0, 1)] * 3, max_evals=600)
    assert result.success


@both
def test_inequality_constraint_and_fixed_variable(name):
    check(name, bowl, [(0, 1), (0, 1), (2, 2)], ineq=lambda x: 1.2 - x[0] - x[1], max_evals=600)


@both
@pytest.mark.parametrize("stop", [{"f_target": 1e-5}, {"xtol_rel": 1e-3}, {"xtol_rel": 1 / 9}])
def test_stopping_rules(name, stop):
    result, reference = check(name, bowl, [(-1, 2), (0, 1)], max_evals=5000, **stop)
    assert result.status is oracle.STATUS[reference.code] is not trisect.Status.MAX_EVALS
    assert result.fun == reference.fun
    # NLopt works its answer out again, with other rounding than the point it evaluated.
    np.testing.assert_allclose(result.x, reference.x, rtol=0, atol=1e-15)


@both
@settings(max_examples=40, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), share=st.sampled_from([0, 0.2, 0.6]), eps=st.booleans())
def test_random_problems(name, seed, share, eps):
    fun, bounds = random_problem(seed)
    holed = with_hole(fun, lambda x: math.sin(2 * x.sum() + seed) > math.cos(math.pi * share))
    check(name, holed, bounds, eps=1e-4 * eps, max_evals=400)
