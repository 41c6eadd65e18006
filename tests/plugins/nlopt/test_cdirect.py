"""The cdirect recipes against the running NLopt, bit for bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support import oracle
from support.objectives import FULL_OF_TIES, bowl, cone, random_problem, rastrigin

NAMES = [
    "GN_DIRECT",
    "GN_DIRECT_L",
    "GN_DIRECT_L_RAND",
    "GN_DIRECT_NOSCAL",
    "GN_DIRECT_L_NOSCAL",
    "GN_DIRECT_L_RAND_NOSCAL",
]
LOPSIDED = [(-5.12, 5.12), (-2.0, 3.0), (-4.0, 6.0)]


def check(which_alg, fun, bounds, *, scaled=True, eps=0.0, **options):
    reference = oracle.by_which_alg(which_alg, fun, bounds, scaled=scaled, eps=eps, **options)
    result = trisect.minimize(
        fun, bounds, trisect.from_which_alg(which_alg, eps, scaled), **options
    )
    oracle.assert_same_run(result, reference)
    return result


def check_name(name, fun, bounds, **options):
    result = trisect.minimize(fun, bounds, f"nlopt:{name}", **options)
    oracle.assert_same_run(result, oracle.by_name(name, fun, bounds, **options))
    return result


@pytest.mark.parametrize("eps", [0.0, 1e-4])
@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("which_alg", range(27))
def test_every_variant(which_alg, scaled, eps):
    check(which_alg, rastrigin, LOPSIDED, scaled=scaled, eps=eps, seed=which_alg, max_evals=700)


@pytest.mark.parametrize("fun", FULL_OF_TIES)
@pytest.mark.parametrize("which_alg", range(27))
def test_ties(which_alg, fun):
    check(which_alg, fun, [(-2, 2)] * (2 + which_alg % 2), seed=5, max_evals=600)


@pytest.mark.parametrize("dimension", range(1, 21))
def test_dimensions(dimension):
    for which_alg, fun in [(0, rastrigin), (13, cone), (16, rastrigin), (21, cone)]:
        check(which_alg, fun, [(-5.12, 4)] * dimension, max_evals=500)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("stop", "status"),
    [
        ({"f_target": 1.01}, trisect.Status.F_TARGET),
        ({"ftol_rel": 1e-3}, trisect.Status.FTOL),
        ({"ftol_abs": 1e-3}, trisect.Status.FTOL),
        ({"xtol_rel": 0.04}, trisect.Status.XTOL),
        ({"xtol_abs": np.array([0.3, 0.05])}, trisect.Status.XTOL),
        ({"max_evals": 2}, trisect.Status.MAX_EVALS),
    ],
)
def test_stopping_rules(name, stop, status):
    result = check_name(
        name, lambda x: bowl(x) + 1, [(-1, 2), (0, 1)], **{"max_evals": 9000} | stop
    )
    assert result.status is status


def test_a_fall_exactly_onto_the_target_is_an_ftol_stop():
    result = check_name("GN_DIRECT_L", FULL_OF_TIES[1], [(-9, 30)] * 2, f_target=0.0, max_evals=900)
    assert result.status is trisect.Status.FTOL


@pytest.mark.parametrize("name", NAMES)
def test_fixed_variables_and_maximising(name):
    bounds = [(-3, 2), (0.7, 0.7), (-1, 4), (2, 2)]
    check_name(name, lambda x: -rastrigin(x), bounds, maximize=True, seed=3, max_evals=500)


@pytest.mark.parametrize(("name", "dimension"), [(NAMES[0], 2), (NAMES[1], 10), (NAMES[2], 5)])
def test_long_runs(name, dimension):
    check_name(name, rastrigin, [(-5.12, 5.12)] * dimension, max_evals=20_000)


@pytest.mark.parametrize("which_alg", [0, 13, 18])
def test_diameters_that_underflow_to_zero(which_alg):
    result = check(which_alg, cone, [(-1, 1)], scaled=False, max_evals=20_000)
    assert result.boxes.size.min() == 0


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32 - 1),
    which_alg=st.integers(0, 26),
    scaled=st.booleans(),
    eps=st.sampled_from([0.0, 1e-4, 1e-2]),
    stop=st.sampled_from([{}, {"xtol_rel": 0.1}, {"ftol_rel": 1e-4}, {"f_target": 0.0}]),
)
def test_random_problems(seed, which_alg, scaled, eps, stop):
    fun, bounds = random_problem(seed)
    if "f_target" in stop:  # below the first value, after which NLopt does not test
        stop = {"f_target": float(np.round(fun(bounds.mean(axis=1)))) - 2}
    check(which_alg, fun, bounds, scaled=scaled, eps=eps, seed=seed, max_evals=400, **stop)


@pytest.mark.parametrize("which_alg", [-1, 27, 1.5, "13"])
def test_which_alg_out_of_range_is_refused(which_alg):
    with pytest.raises(ValueError, match="0 to 26"):
        trisect.from_which_alg(which_alg)
