"""The SciPy drop-ins, beside SciPy itself and the published counts."""

import inspect
import math

import numpy as np
import pytest
from scipy import optimize

import trisect
from support.objectives import bowl
from trisect import problems
from trisect.compat.scipy import direct, method

SQUARE = [(0, 1), (0, 1)]
both = pytest.mark.parametrize("locally_biased", [True, False])


def test_the_signature_is_scipys():
    def outline(function):
        parameters = inspect.signature(function).parameters.values()
        return [(each.name, each.kind, each.default) for each in parameters]

    assert outline(direct) == outline(optimize.direct)


@both
@pytest.mark.parametrize("name", ["shekel5", "hartman3", "hartman6", "goldstein-price"])
@pytest.mark.parametrize("rule", ["f_min", "vol_tol", "len_tol"])
def test_each_rule_stops_in_the_same_iteration_as_scipys(name, rule, locally_biased):
    """SciPy samples extra points, so this holds only where they do not change its course."""
    problem = problems.get(name)
    value = {"f_min": problem.f_min, "vol_tol": 1e-5, "len_tol": 1e-2}[rule]
    ours, theirs = (
        solver(problem.fun, problem.bounds, locally_biased=locally_biased, **{rule: value})
        for solver in (direct, optimize.direct)
    )
    assert (ours.status, ours.success, ours.nit) == (theirs.status, theirs.success, theirs.nit)
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-4)
    assert isinstance(ours, optimize.OptimizeResult)
    assert {key: type(ours[key]) for key in ours} == {key: type(theirs[key]) for key in theirs}


@pytest.mark.parametrize(("locally_biased", "published"), [(True, 147), (False, 155)])
def test_it_runs_the_published_algorithms(locally_biased, published):
    problem = problems.get("shekel5")
    result = direct(problem.fun, problem.bounds, f_min=problem.f_min, locally_biased=locally_biased)
    assert result.nfev == published


@both
def test_budgets_are_hard(locally_biased):
    spent = direct(bowl, SQUARE * 5, maxfun=5, locally_biased=locally_biased)
    assert (spent.nfev, spent.status, spent.success) == (5, 1, False)
    spent = direct(bowl, SQUARE, maxiter=1, locally_biased=locally_biased)
    assert (spent.nit, spent.status, spent.success) == (1, 2, False)
    assert direct(lambda x: bowl(x) + 1, SQUARE, locally_biased=locally_biased).nfev == 2000


def test_zero_turns_a_budget_off_as_in_scipy():
    assert direct(bowl, SQUARE, maxfun=0, maxiter=0).status == 5
    assert optimize.direct(bowl, SQUARE, maxfun=0, maxiter=0).status == 5


def test_f_min_met_in_an_unfinished_iteration_is_success():
    whole = direct(bowl, SQUARE, f_min=0)
    met = trisect.minimize(bowl, SQUARE, "direct-l", f_target=1e-4).nfev
    assert met < whole.nfev
    assert direct(bowl, SQUARE, f_min=0, maxfun=met).status == 3
    assert direct(bowl, SQUARE, f_min=0, maxfun=met - 1).status == 1


def test_the_callback_sees_the_best_point_and_its_answer_is_ignored():
    seen = []
    result = direct(
        lambda x, a, b: bowl(x + a - b),
        optimize.Bounds([0, 0], [1, 1]),
        args=(0.2, 0.1),
        maxiter=12,
        callback=lambda x: seen.append(x) is None,
    )
    assert len(seen) == result.nit == 12
    assert seen[-1].tolist() == result.x.tolist() == pytest.approx([0.2, 0.2], abs=0.01)


def stop(x):
    raise StopIteration


@pytest.mark.parametrize("solver", [direct, optimize.direct])
def test_an_exception_in_the_callback_comes_through(solver):
    with pytest.raises(StopIteration):
        solver(bowl, SQUARE, callback=stop)


def test_no_finite_value_is_no_success():
    result = direct(lambda x: math.nan, SQUARE, vol_tol=0.5)
    assert not result.success
    assert "No finite value" in result.message


@pytest.mark.parametrize(
    "mistake",
    [
        {"vol_tol": 2},
        {"len_tol": -1},
        {"f_min_rtol": 1.5},
        {"maxfun": -1},
        {"maxfun": 1.5},
        {"maxiter": "many"},
        {"locally_biased": "yes"},
        {"bounds": [(0, math.inf)]},
        {"bounds": 2.0},
    ],
)
@pytest.mark.parametrize("solver", [direct, optimize.direct])
def test_what_scipy_refuses_is_refused_by_name(solver, mistake):
    with pytest.raises(ValueError, match=f"(?i){next(iter(mistake))}?"):
        solver(bowl, **{"bounds": SQUARE} | mistake)


def through_scipy(fun=bowl, x0=(0.9, 0.9), bounds=SQUARE, **keywords):
    return optimize.minimize(fun, x0, method=method, bounds=bounds, **keywords)


@pytest.mark.parametrize("bounds", [SQUARE, optimize.Bounds(0, 1), np.array(SQUARE), [(0, 1)]])
def test_the_method_is_minimize(bounds):
    options = {"method": "direct", "maxfev": 200, "disp": False}
    result = through_scipy(bounds=bounds, options=options)
    expected = trisect.minimize(bowl, SQUARE, "direct", x0=[0.9, 0.9], max_evals=200)
    assert (result.x.tolist(), result.fun, result.nfev) == (expected.x.tolist(), expected.fun, 200)
    assert (result.success, result.status) == (True, 0)


def test_derivatives_args_and_tol():
    result = through_scipy(lambda x, a: (bowl(x - a), 2 * x), args=0.1, jac=True, tol=1e-3)
    assert result.x == pytest.approx([0.4, 0.4], abs=1e-3)
    assert result.message == trisect.Status.XTOL.value


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, least: x[0] + x[1] - least, "args": (1.2,)},
        optimize.LinearConstraint([1, 1], 1.2),
        [optimize.NonlinearConstraint(sum, 1.2, np.inf)],
    ],
)
def test_raw_constraints(constraints):
    options = {"method": "nlopt:GN_ORIG_DIRECT_L", "maxfev": 500}
    result = through_scipy(constraints=constraints, options=options)
    assert result.fun == pytest.approx(0.18, abs=0.01)
    assert result.maxcv <= 1e-6


def test_no_feasible_point_is_no_success():
    options = {"method": "nlopt:GN_ORIG_DIRECT_L", "maxfev": 50}
    result = through_scipy(constraints=optimize.LinearConstraint([1, 1], 3), options=options)
    assert (result.success, result.status) == (False, 1)


def test_both_styles_of_callback():
    points, results = [], []

    def modern(intermediate_result):
        results.append(intermediate_result)
        return True

    final = through_scipy(callback=points.append, options={"maxiter": 4})
    through_scipy(callback=modern, options={"maxiter": 4})
    assert [x.tolist() for x in points] == [each.x.tolist() for each in results]
    assert (len(results), results[-1].fun) == (4, final.fun)


def test_a_callback_stops_the_method_as_it_stops_scipys_own():
    ours = through_scipy(callback=stop)
    theirs = optimize.minimize(bowl, [0.9, 0.9], method="Nelder-Mead", callback=stop)
    assert (ours.status, ours.success, ours.nit) == (theirs.status, theirs.success, 1)


def test_a_start_outside_the_bounds_is_moved_in_as_scipy_does():
    with pytest.warns(optimize.OptimizeWarning, match="x0"):
        assert through_scipy(x0=[5, 0.5], options={"maxfev": 1}).x.tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"bounds": None}, "needs bounds"),
        ({"bounds": [(0, None), (0, 1)]}, r"upper bound of x\[0\]"),
        ({"x0": [0, 0, 0]}, "length 2"),
        ({"options": {"max_eval": 5}}, "Did you mean 'max_evals'"),
    ],
)
def test_mistakes_are_named(mistake, words):
    with pytest.raises(ValueError, match=words):
        through_scipy(**mistake)
