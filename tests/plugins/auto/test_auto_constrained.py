"""The default method with constraints and integers, and no setting."""

import math

import numpy as np
import pytest

from support.classic_constrained import CLASSIC
from support.kofler import FIVE
from support.mixed_integer import MIXED
from support.objectives import bowl
from trisect import Outcome, Status, minimize

SQUARE = [(0, 1)] * 2
# g02 is beyond its budget, and finding the gear train's best takes luck.
SOLVED = [one for one in (*FIVE, *CLASSIC, *MIXED) if one.name not in ("g02", "gear train")]


def name_of(problem):
    return problem.name


@pytest.mark.parametrize("problem", [*CLASSIC, *MIXED], ids=name_of)
def test_the_problems_take_their_published_optima(problem):
    found = problem.fun(problem.x_min)
    assert found.fun == pytest.approx(problem.f_min, rel=1e-9, abs=0)
    assert max([0, *found.ineq, *np.abs(found.eq)]) < 1e-8


@pytest.mark.parametrize("problem", SOLVED, ids=name_of)
def test_solves_to_a_hundredth_of_a_percent(problem):
    result = minimize(
        problem.fun,
        problem.bounds,
        integrality=MIXED.get(problem),
        max_evals=2000 * problem.dimension,
        f_target=problem.f_min + 1e-4 * abs(problem.f_min),
    )
    assert result.status is Status.F_TARGET
    assert result.violation <= 1e-6
    assert result.fun == pytest.approx(problem.f_min, rel=2e-3)


@pytest.mark.parametrize(("value_unit", "constraint_unit"), [(1e-9, 1e6), (1e9, 1e-2)])
def test_units_do_not_matter(value_unit, constraint_unit):
    problem = CLASSIC[8]

    def fun(x):
        found = problem.fun(x)
        return Outcome(value_unit * found.fun, constraint_unit * np.array(found.ineq))

    target = value_unit * problem.f_min * (1 + 1e-6)
    assert minimize(fun, problem.bounds, max_evals=500, f_target=target).status is Status.F_TARGET


def test_equalities_that_repeat_one_another():
    def fun(x):
        return Outcome(bowl(x), eq=np.array([1, 2, -3]) * (x.sum() - 1.2))

    assert minimize(fun, SQUARE, max_evals=40).fun == pytest.approx(0.18, abs=1e-5)


def test_constraints_that_show_only_after_many_failures():
    def fun(x):
        return Outcome(bowl(x), ineq=1.8 - x.sum()) if x.min() > 0.8 else math.nan

    result = minimize(fun, SQUARE, max_evals=300)
    assert result.success
    assert result.fun == pytest.approx(0.72, abs=1e-5)


def test_a_constraint_with_a_kink():
    def fun(x):
        return Outcome(-x.sum(), ineq=np.abs(x - [0.2, 0.4, 0.3]).max() - 0.25)

    assert minimize(fun, [(0, 1)] * 3).fun == pytest.approx(-1.65, abs=1e-4)


def test_without_a_feasible_point_it_finds_the_least_violation():
    def fun(x):
        return Outcome(x.sum(), ineq=1 + bowl(x - 0.4))

    result = minimize(fun, SQUARE, max_evals=500)
    assert not result.success
    assert result.violation == pytest.approx(1, abs=1e-3)


@pytest.mark.filterwarnings("error")
def test_values_near_the_largest_float():
    def fun(x):
        return Outcome(1.7e308 * math.cos(5 * x[0]), ineq=1.7e308 * (0.5 - x[1]), eq=x[0] - x[1])

    result = minimize(fun, SQUARE, max_evals=300)
    assert (result.nfev, result.success) == (300, True)


@pytest.mark.parametrize("integrality", [[1] * 6, [1, 0] * 3])
def test_integers_that_must_move_together(integrality):
    best = np.array([-31, 12, 7, 40, -5, 22])

    def fun(x):
        return np.square(x - best).sum() + 20 * np.square(np.diff(x - best)).sum()

    result = minimize(fun, [(-50, 50)] * 6, integrality=integrality, f_target=1e-6)
    assert result.status is Status.F_TARGET
    assert len(np.unique(result.history.x, axis=0)) == result.nfev


def test_integers_with_a_million_values():
    result = minimize(
        lambda x: bowl(x - 123_456), [(0, 10**6)] * 3, integrality=[1] * 3, f_target=0.28
    )
    assert result.x.tolist() == [123_456] * 3
