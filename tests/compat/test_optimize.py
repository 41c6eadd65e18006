"""The same calls of SciPy's `direct` and of the drop-in that has its very points."""

import inspect
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize as real

from support import oracle, scipy_oracle
from support.objectives import bowl, constant, random_problem
from trisect.compat import optimize as ours
from trisect.compat import scipy as published

SQUARE = [(0, 1), (0, 1)]


def same(fun, bounds, **options):
    scipy_oracle.require_the_slip()
    runs = []
    for module in (ours, real):
        shown = []
        options["callback"] = lambda x, shown=shown: shown.append(list(x))
        points, result = scipy_oracle.traced(module.direct, fun, bounds, **options)
        runs.append((points, dict(result, message=type(result.message), shown=shown)))
    oracle.assert_same_points(runs[0][0], runs[1][0])
    np.testing.assert_equal(runs[0][1], runs[1][1])
    assert [*map(type, runs[0][1].values())] == [*map(type, runs[1][1].values())]
    return result


def test_all_else_is_scipys():
    assert [name for name in real.__all__ if getattr(ours, name) is not getattr(real, name)] == [
        "direct"
    ]
    outlines = [
        [(each.name, each.kind, each.default) for each in inspect.signature(f).parameters.values()]
        for f in (ours.direct, real.direct)
    ]
    assert outlines[0] == outlines[1]


def test_levy_gets_scipys_answer():
    def levy(x):
        w = 1 + (x - 1) / 4
        middle = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
        last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
        return np.sin(np.pi * w[0]) ** 2 + middle + last

    assert same(levy, [(-10, 10)] * 4).fun < 1e-4


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    failure=st.sampled_from([None, None, math.nan, math.inf, -math.inf]),
    options=st.fixed_dictionaries(
        {"maxfun": st.sampled_from([1, 5, 101, 400]), "locally_biased": st.booleans()},
        optional={
            "maxiter": st.sampled_from([0, 1, 2, 3, 9]),
            "eps": st.sampled_from([0, 0.1, -1e-6]),
            "vol_tol": st.sampled_from([0, 1e-4, 1 / 27]),
            "len_tol": st.sampled_from([0, 1e-2, 1 / 27]),
            "f_min": st.sampled_from([0, 1, -5, math.inf]),
            "f_min_rtol": st.sampled_from([0, 0.5]),
        },
    ),
)
def test_random_calls(seed, failure, options):
    smooth, bounds = random_problem(seed)

    def fun(x):
        return failure if failure and math.sin(2 * x.sum() + seed) > 0.5 else smooth(x)

    same(fun, bounds, **options)


@pytest.mark.parametrize(
    ("status", "fun", "dimension", "options"),
    [
        (1, lambda x: bowl(x) + 1, 2, {}),
        (2, bowl, 2, {"maxiter": 5}),
        (3, bowl, 2, {"f_min": 0}),
        (4, bowl, 12, {}),
        (5, bowl, 2, {"maxfun": 0, "maxiter": 0}),
        (-4, constant, 3, {"locally_biased": False, "maxfun": 730}),
        (-6, constant, 2, {"locally_biased": False, "maxfun": 20_000}),
    ],
)
def test_each_way_to_stop(status, fun, dimension, options):
    assert same(fun, [(0, 1)] * dimension, **options).status == status


@pytest.mark.parametrize("direct", [real.direct, ours.direct, published.direct])
def test_arrays_serve_as_numbers(direct):
    options = {"f_min": np.array(0.0), "len_tol": np.array(1e-9), "eps": np.array(1e-4)}
    result = direct(lambda x, a: np.array([bowl(x - a)]), SQUARE, args=(0.1,), **options)
    assert (result.status, result.x) == (3, pytest.approx([0.4, 0.4], abs=0.01))


@pytest.mark.parametrize("error", [StopIteration, KeyError, KeyboardInterrupt])
@pytest.mark.parametrize("where", ["func", "callback"])
def test_an_exception_comes_through(where, error):
    def fail(x):
        raise error

    with pytest.raises(error):
        ours.direct(**{"func": bowl, "bounds": SQUARE} | {where: fail})


@pytest.mark.parametrize(
    "mistake", [{"vol_tol": 2}, {"maxfun": -1}, {"maxiter": "many"}, {"bounds": [(0, 1), (1, 1)]}]
)
@pytest.mark.parametrize("module", [ours, real])
def test_what_scipy_refuses_is_refused_by_name(module, mistake):
    with pytest.raises(ValueError, match=f"(?i){next(iter(mistake))}"):
        module.direct(bowl, **{"bounds": SQUARE} | mistake)
