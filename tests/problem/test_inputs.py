"""Troublesome objectives and options, with every registered method."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import Bounds

import trisect
from support.objectives import bowl, constant
from trisect import Status, minimize

SQUARE = [(0, 1)] * 2
METHODS = trisect.registry.names("method")
AS_NLOPT = [name for name in METHODS if name.startswith("nlopt:")]
OUR_OWN = [name for name in METHODS if name not in AS_NLOPT]
every_method = pytest.mark.parametrize("method", METHODS)


def budget(method, wanted):
    """Kofler's method fits models at every step, and is meant for small budgets."""
    return min(wanted, 60) if method == "bbowda" else wanted


def assert_sound(result, fun, bounds):
    low, high = np.array(bounds, float).T
    values = result.history.fun
    assert result.success
    assert ((low <= result.history.x) & (result.history.x <= high)).all()
    assert result.fun == fun(result.x) == values[np.isfinite(values)].min()
    assert result.nfev == len(values) == len(result.history.x)


def distinct(result):
    return len(np.unique(result.history.x, axis=0))


@every_method
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_no_value_on_part_of_the_box(method, bad):
    def fun(x):
        return bad if x[0] > 0.4 else bowl(x)

    result = minimize(fun, SQUARE, method, max_evals=budget(method, 500))
    assert_sound(result, fun, SQUARE)
    assert result.fun <= (1e-6 if method == "auto" else 1e-2)
    failed = result.history.x[:, 0] > 0.4
    np.testing.assert_array_equal(result.history.fun[failed], bad)


@every_method
@pytest.mark.parametrize(("bad", "dimension"), [(math.nan, 2), (math.inf, 60)])
def test_no_value_anywhere(method, bad, dimension):
    result = minimize(lambda x: bad, [(0, 1)] * dimension, method, max_evals=budget(method, 400))
    assert not result.success
    assert "no finite value" in result.message
    assert result.status is Status.MAX_EVALS


@every_method
def test_tiny_values(method):
    def fun(x):
        return 1e-20 * (x[0] - 5.3) ** 2

    result = minimize(fun, [(5, 6)], method, max_evals=budget(method, 3000))
    assert_sound(result, fun, [(5, 6)])


@every_method
def test_huge_values(method):
    def fun(x):
        return 1.7e308 * math.cos(9 * x[0] + 4 * x[1]) if x[1] < 0.8 else math.nan

    assert_sound(minimize(fun, SQUARE, method, max_evals=budget(method, 200)), fun, SQUARE)


@every_method
def test_a_constant_spends_the_budget(method):
    evals = 20_000 if method in ("auto", "direct", "direct-l") else budget(method, 1500)
    result = minimize(constant, [(0, 1)] * 4, method, max_evals=evals, vectorized=True)
    assert (result.nfev, result.status) == (evals, Status.MAX_EVALS)


@pytest.mark.parametrize(
    ("method", "xtol"),
    # The published hull leaves a box alone once it cannot gain eps, so it refines only so far.
    [("auto", 1e-4), ("direct-gl", 1e-4), ("direct", 1e-2), ("direct-l", 1e-2), ("birect", 1e-2)],
)
def test_xtol_stops_once_the_best_box_is_small(method, xtol):
    result = minimize(lambda x: bowl(x) + 1, SQUARE, method, xtol_rel=xtol, max_evals=500)
    assert result.status is Status.XTOL
    assert result.x == pytest.approx([0.3, 0.3], abs=xtol)
    assert distinct(result) == result.nfev


@pytest.mark.parametrize("method", [n for n in OUR_OWN if not n.startswith(("hybrid", "scipy:"))])
@pytest.mark.parametrize("bounds", [[(0, 1)], [(1e9, 1e9 + 1e-4), (0, 1)]])
def test_no_point_is_paid_for_twice(method, bounds):
    result = minimize(lambda x: abs(x[-1] - 0.3), bounds, method, max_evals=budget(method, 2500))
    assert distinct(result) == result.nfev


def test_a_box_of_few_floats_is_exhausted():
    result = minimize(bowl, [(1.0, 1.0 + 1e-13)], "direct")
    assert result.status is Status.EXHAUSTED
    assert 1 < result.nfev == distinct(result)


@every_method
@pytest.mark.parametrize("evals", [1, 5])
def test_the_budget_is_hard(method, evals):
    calls = []
    result = minimize(lambda x: calls.append(x) or bowl(x), [(0, 1)] * 10, method, max_evals=evals)
    assert len(calls) == result.nfev == evals


def test_forty_dimensions_with_the_defaults():
    result = minimize(bowl, [(0, 1)] * 40, vectorized=True)
    assert result.fun <= 1e-6
    assert result.nfev == 40_000


@every_method
def test_one_iteration(method):
    result = minimize(bowl, SQUARE, method, max_iters=1)
    assert (result.nit, result.status) == (1, Status.MAX_ITERS)


@every_method
def test_a_huge_budget_with_an_easy_target(method):
    result = minimize(bowl, SQUARE, method, max_evals=10**15, f_target=1e-2)
    assert result.status is Status.F_TARGET
    assert result.fun <= 1e-2


@every_method
def test_fixed_variables(method):
    some = minimize(bowl, [(0.7, 0.7), (0, 1)], method, max_evals=budget(method, 200))
    assert set(some.history.x[:, 0]) == {0.7}
    assert some.fun == pytest.approx(0.16, abs=1e-3)
    every = minimize(bowl, [(0.7, 0.7)] * 2, method)
    assert (every.x.tolist(), every.nfev, every.success) == ([0.7, 0.7], 1, True)


@pytest.mark.parametrize(
    "bounds",
    [
        [[-1, 2], [0, 3]],
        np.array([[-1, 2], [0, 3]]),
        np.array([[-1, 2], [0, 3]], np.float32),
        Bounds([-1, 0], [2, 3]),
        {"a": (-1, 2), "b": (0, 3)}.values(),
    ],
)
def test_every_spelling_of_bounds_gives_the_same_run(bounds):
    plain = minimize(bowl, [(-1.0, 2.0), (0.0, 3.0)], max_evals=60)
    assert minimize(bowl, bounds, max_evals=60).history.x.tolist() == plain.history.x.tolist()


@every_method
def test_x0_in_a_narrow_well(method):
    x0 = [0.8123456789, 0.1 + 0.2]

    def fun(x):
        return -1.0 if x.tolist() == x0 else bowl(x)

    result = minimize(fun, [(-3.3, 7.1)] * 2, method, x0=x0, max_evals=budget(method, 100))
    if method in AS_NLOPT:
        assert x0 not in result.history.x.tolist()
    else:
        assert result.history.x[0].tolist() == result.x.tolist() == x0
        assert result.fun == -1


def test_x0_at_the_centre_is_paid_for_once():
    with_x0 = minimize(bowl, SQUARE, "direct", x0=[0.5, 0.5], max_evals=50)
    without = minimize(bowl, SQUARE, "direct", max_evals=50)
    assert with_x0.history.x.tolist() == without.history.x.tolist()


@every_method
def test_the_objective_may_keep_and_change_its_argument(method):
    kept = []

    def vandal(x):
        kept.append(x)
        value = bowl(x)
        x[:] = len(kept)
        return value

    result = minimize(vandal, SQUARE, method, max_evals=40)
    clean = minimize(bowl, SQUARE, method, max_evals=40)
    assert result.history.x.tolist() == clean.history.x.tolist()
    assert [x[0] for x in kept] == list(range(1, 41))


@every_method
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), KeyboardInterrupt()])
def test_an_exception_carries_the_result_so_far(method, error):
    values = []

    def fun(x):
        if len(values) == 9:
            raise error
        values.append(bowl(x))
        return values[-1]

    with pytest.raises(type(error)) as caught:
        minimize(fun, SQUARE, method)
    assert caught.value is error
    result = error.trisect_result
    assert (result.nfev, result.fun) == (9, min(values))
    assert result.status is (Status.ERROR if isinstance(error, Exception) else Status.INTERRUPTED)


@every_method
def test_runs_repeat_and_leave_global_random_state_alone(method):
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    first, second = (minimize(bowl, SQUARE, method, seed=7, max_evals=50) for _ in range(2))
    assert first.history.x.tolist() == second.history.x.tolist()
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    )


def test_another_seed_gives_another_run():
    runs = [
        minimize(bowl, [(0, 1)] * 4, "nlopt:GN_DIRECT_L_RAND", seed=s, max_evals=50) for s in (1, 2)
    ]
    assert runs[0].history.x.tolist() != runs[1].history.x.tolist()


@every_method
def test_max_time(method, monkeypatch):
    """On a clock that each evaluation moves on by 10 ms."""
    calls = []
    monkeypatch.setattr("time.monotonic", lambda: len(calls) / 100)
    result = minimize(lambda x: calls.append(x) or bowl(x), SQUARE, method, max_time=0.2)
    assert (result.status, result.nfev) == (Status.MAX_TIME, 20)


@every_method
def test_scalar_and_vectorised_objectives_give_the_same_run(method):
    options = {"max_evals": budget(method, 300), "maximize": True}
    scalar = minimize(lambda x: -bowl(x), [(-1, 2)] * 3, method, **options)
    batched = minimize(lambda x: -bowl(x), [(-1, 2)] * 3, method, vectorized=True, **options)
    assert scalar.history.x.tolist() == batched.history.x.tolist()
    assert scalar.fun == batched.fun == scalar.history.fun.max()


@every_method
@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("as_outcome", [False, True])
def test_a_constraint_is_handled_or_refused(method, kind, as_outcome):
    def simulation(x):
        return trisect.Outcome(bowl(x), **{kind: 1.2 - x.sum()})

    constraints = () if as_outcome else {"type": kind, "fun": lambda x: x.sum() - 1.2}
    try:
        result = minimize(
            simulation if as_outcome else bowl,
            SQUARE,
            method,
            constraints=constraints,
            # Without gradients, a partition alone needs many levels to come within 1e-6 of a line.
            max_evals=5000 if method.startswith("direct-glce") else budget(method, 500),
        )
    except trisect.InputError as refusal:
        complaint = str(refusal)
        assert "does not handle" in complaint
        assert "'auto'" in complaint
        assert method != "auto"
        return
    gap = 1.2 - result.x.sum()
    assert result.violation == pytest.approx(abs(gap) if kind == "eq" else max(gap, 0), abs=1e-12)
    assert result.success == (result.violation <= 1e-6)
    assert result.fun == pytest.approx(0.18, abs=1e-5 if method == "auto" else 0.03)
    assert result.success or method != "auto"


@every_method
def test_integers_are_handled_or_refused(method):
    try:
        result = minimize(lambda x: bowl(x - 3), [(0, 9)] * 2, method, integrality=[1, 1])
    except trisect.InputError as refusal:
        complaint = str(refusal)
        assert "does not handle integer variables; method='auto' does" in complaint
        assert method != "auto"
        return
    assert (result.x.tolist(), result.status) == ([3, 3], Status.EXHAUSTED)
    assert result.nfev == distinct(result) == 100
