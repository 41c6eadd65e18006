"""Bad input is refused with its cause, before the first evaluation where that is possible."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.optimize import Bounds

import trisect
from support.objectives import bowl
from trisect import minimize

SQUARE = [(0, 1)] * 2


def never(x):
    pytest.fail("the objective was called")


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([(0, 1), (0, math.inf)], r"upper bound of x\[1\].*inf"),
        ([(None, 1)], r"lower bound of x\[0\].*None"),
        ([(0, 1), (math.nan, 1)], r"lower bound of x\[1\].*nan"),
        ([(0, 1), (3, 2)], r"x\[1\] are reversed: lower 3 is above upper 2"),
        ([("0", "1")], r"x\[0\].*'0'"),
        ([(0, 1, 2)], r"x\[0\] must be a \(lower, upper\) pair"),
        ((0, 1), r"x\[0\] must be a \(lower, upper\) pair, got 0"),
        ([(-1e308, 1e308)], "too far apart"),
        ([(0, 10**400)], r"upper bound of x\[0\]"),
        (Bounds([0, 0], [1, math.inf]), r"x\[1\].*inf"),
        ([], "a .* pair per variable"),
        (None, "a .* pair per variable"),
        (itertools.repeat((0, 1)), "limit is 2000"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(ValueError, match=message):
        minimize(never, bounds)


def test_the_largest_dimension_runs():
    assert minimize(bowl, [(0, 1)] * 2000, "direct-l", max_evals=50).nfev == 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_evals": 2.5}, "max_evals.*2.5"),
        ({"max_evals": 0}, "max_evals.*0"),
        ({"max_evals": -1}, "max_evals.*-1"),
        ({"max_evals": True}, "max_evals.*True"),
        ({"max_iters": "9"}, "max_iters.*'9'"),
        ({"max_time": 0}, "max_time"),
        ({"f_target": math.nan}, "f_target"),
        ({"xtol_abs": [1, 2, 3]}, "xtol_abs must be one number or 2"),
        ({"xtol_abs": [1, -2]}, "xtol_abs.*-2"),
        ({"maximize": "no"}, "maximize must be True or False"),
        ({"seed": -1}, "seed"),
        ({"callback": 3}, "callback must be callable"),
        ({"on_error": "skp"}, "Did you mean 'skip'"),
        ({"ftol_rel": -1, "xtol_rel": -2}, "(?s)ftol_rel.*xtol_rel"),
        ({"x0": [0.5, 1.5]}, r"outside the bounds: x\[1\] = 1.5"),
        ({"x0": [0.5, math.nan]}, r"outside the bounds: x\[1\] = nan"),
        ({"x0": [0.5]}, "x0 must have length 2.*length 1"),
        ({"x0": "middle"}, "x0 must be a sequence of numbers"),
        ({"integrality": [1, 0, 1]}, "integrality.*2 variables"),
        ({"integrality": [2, 0]}, "integrality"),
        ({"maxeval": 5}, "no option 'maxeval'. Did you mean 'max_evals'"),
        ({"method": "direkt"}, "Did you mean 'direct'"),
        ({"method": "DIRECT"}, "Did you mean 'direct'"),
        ({"method": "GN_DIRECT_L"}, "Did you mean 'nlopt:GN_DIRECT_L'"),
        ({"method": trisect.Direct}, "method must be a name or an object"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(trisect.InputError, match=message):
        minimize(never, SQUARE, **options)


@pytest.mark.parametrize(
    ("bounds", "cause"), [((0.2, 0.8), "there is none"), ((0, 2**64), "within")]
)
def test_bad_bounds_of_an_integer(bounds, cause):
    with pytest.raises(ValueError, match=rf"x\[0\] is an integer, .*{cause}"):
        minimize(never, [bounds], integrality=True)


@pytest.mark.parametrize("evals", [1e2, np.int32(100), np.float64(100)])
def test_budgets_may_be_any_whole_number(evals):
    assert minimize(bowl, SQUARE, max_evals=evals).nfev == 100


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: trisect.Direct(measure="jone"), "Did you mean 'jones'"),
        (lambda: trisect.Direct(selecter="hull"), "Did you mean 'selector'"),
        (lambda: trisect.Direct(selector=max), "an instance of Selector"),
        (lambda: trisect.Direct(scaled="yes"), "scaled must be True or False"),
        (lambda: trisect.Direct(selector="nlopt:orig"), "needs the division"),
        (lambda: trisect.Direct(division="nlopt:hybrid"), "use it in trisect.Hybrid"),
        (lambda: attrs.evolve(trisect.Direct(), storage="heep"), "Did you mean 'heap'"),
        (lambda: trisect.Hybrid(local="bobyqa"), "Did you mean 'nlopt:LN_BOBYQA'"),
        (lambda: trisect.Hybrid(local_max_evals=0), "local_max_evals"),
        (lambda: trisect.Hybrid(compat=True), "compat must be"),
        (lambda: trisect.registry.create("selector", "hull", epsi=1), "Did you mean 'eps'"),
        (lambda: trisect.registry.create("selector", "hull", eps=-1), "eps must be"),
        (lambda: trisect.registry.create("selectr", "hull"), "Did you mean 'selector'"),
    ],
)
def test_bad_parts(build, message):
    with pytest.raises(trisect.InputError, match=message):
        build()


@pytest.mark.parametrize(
    "value",
    [np.float32(2), 2, np.int8(2), np.array(2.0), np.array([[2]]), [2.0], Fraction(2), Decimal(2)],
)
def test_anything_that_is_one_real_number_is_accepted(value):
    result = minimize(lambda x: value, SQUARE, max_evals=3)
    assert result.history.fun.tolist() == [2.0] * 3
    assert type(result.fun) is float


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (None, "None"),
        ("1.5", "'1.5'"),
        (1j, "1j"),
        (np.complex128(1), "1"),
        (np.ones(2), r"\[1., 1.\]"),
    ],
)
@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_anything_else_is_a_type_error_that_shows_it(value, shown, on_error):
    values = iter([1.0, 0.5, value])
    with pytest.raises(TypeError, match=shown) as caught:
        minimize(lambda x: next(values), SQUARE, on_error=on_error)
    assert caught.value.trisect_result.fun == 0.5


@pytest.mark.parametrize("fun", [np.sum, lambda x: x, lambda x: x.sum(axis=0), lambda x: None])
def test_a_vectorised_objective_must_give_a_value_a_point(fun):
    with pytest.raises(TypeError, match=r"one value for each|real numbers"):
        minimize(fun, SQUARE, "direct", vectorized=True)
