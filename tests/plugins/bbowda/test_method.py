"""Whole runs of the method."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from scipy.optimize import NonlinearConstraint

import trisect
from support import kofler
from support.objectives import bowl
from trisect import Outcome, Status, problems
from trisect_bbowda import _method

SQUARE = [(0, 1)] * 2


def minimize(fun, bounds=SQUARE, **options):
    return trisect.minimize(fun, bounds, "bbowda", **{"max_evals": 50} | options)


def on_a_curve(x):
    return Outcome(bowl(x), eq=[x[1] - math.exp(x[0] - 0.6)])


@pytest.mark.parametrize("problem", kofler.FIVE, ids=lambda problem: problem.name)
def test_the_thesis_s_problems_within_its_budgets(problem):
    budget, tolerance, _ = kofler.REPORTED[problem.name]
    target = problem.f_min + 1e-3 * abs(problem.f_min)
    options = {"max_evals": budget, "constraint_tol": tolerance, "f_target": target}
    for seed in range(3):
        assert minimize(problem.fun, problem.bounds, seed=seed, **options).status is Status.F_TARGET


@pytest.mark.parametrize(
    ("make", "dimension"),
    [
        (kofler.explicit_quadratic, 1),
        (kofler.explicit_quadratic, 10),
        (kofler.implicit_quadratic, 5),
        (kofler.explicit_rosenbrock, 3),
        (kofler.implicit_rosenbrock, 3),
    ],
)
def test_the_scaling_series_do_as_well_as_in_the_thesis(make, dimension):
    problem, (budget, tolerance, value) = make(dimension), dict(kofler.SERIES[make])[dimension]
    options = {"max_evals": budget, "constraint_tol": tolerance, "f_target": value + 5e-7}
    assert minimize(problem.fun, problem.bounds, **options).status is Status.F_TARGET


def test_more_variables_than_a_full_quadratic_allows():
    assert minimize(bowl, [(0, 1)] * 30, max_evals=200, f_target=1e-6).status is Status.F_TARGET


def test_too_many_variables_are_refused_before_any_evaluation():
    with pytest.raises(trisect.InputError, match=r"at most 100 variables, got 101.*'auto'"):
        minimize(pytest.fail, [(0, 1)] * 101)


def test_every_basin_is_searched_once_the_best_is_done():
    branin = problems.get("branin")
    history = minimize(branin.fun, branin.bounds, max_evals=200).history
    minimisers = history.x[history.fun < branin.f_min + 1e-6]
    assert set(np.rint(minimisers[:, 0])) == {-3, 3, 9}


def test_starting_points_come_in_a_batch_and_constraints_add_a_second():
    def batches(outcome):
        sizes = []
        minimize(lambda x: sizes.append(len(x)) or outcome(x), vectorized=True, max_evals=13)
        return sizes

    assert batches(bowl) == [9, 1, 1, 1, 1]
    assert batches(lambda x: Outcome(bowl(x), ineq=x - 0.9)) == [9, 2, 1, 1]


def test_global_steps_grow_in_a_long_run(monkeypatch):
    monkeypatch.setattr(_method, "_SMALL_BUDGET", 0)
    monkeypatch.setattr(_method, "_EVALS_PER_GAP_POINT", 10)
    counts = []
    result = minimize(on_a_curve, max_evals=600, callback=lambda state: counts.append(state.nfev))
    batches = {(before, after - before) for before, after in itertools.pairwise(counts)}
    assert all(size in (1, 1 + before // 10) for before, size in batches)
    assert max(size for _, size in batches) > 50
    assert len(np.unique(result.history.x, axis=0)) == 600


def test_an_extrapolated_point_is_the_last_of_each_25(monkeypatch):
    monkeypatch.setattr(_method, "extrapolate", lambda samples: samples.points[-1] / 7)
    x = minimize(on_a_curve, max_evals=51).history.x
    assert [row for row in range(1, 51) if (x[row] == x[row - 1] / 7).all()] == [24, 49]


def test_the_points_depend_on_the_seed_and_not_on_the_budget():
    short, long, other = (
        minimize(on_a_curve, max_evals=evals, seed=seed).history.x
        for evals, seed in [(26, 1), (40, 1), (26, 2)]
    )
    np.testing.assert_array_equal(short, long[:26])
    assert (short != other).any()


def test_the_objective_keeps_its_blas_threads_and_runs_can_share_a_process():
    def threads():
        return [pool["num_threads"] for pool in controller.info()]

    alone = minimize(bowl, max_evals=20).history.x
    controller = threadpoolctl.ThreadpoolController().select(user_api="blas")
    with controller.limit(limits=2):
        before = threads()
        minimize(lambda x: bowl(x) if threads() == before else pytest.fail("held"), max_evals=20)
        with ThreadPoolExecutor(3) as pool:
            for result in pool.map(lambda _: minimize(bowl, max_evals=20), range(3)):
                np.testing.assert_array_equal(result.history.x, alone)
        assert threads() == before


@pytest.mark.parametrize(("value_unit", "constraint_unit"), [(1e-30, 1e30), (1e30, 1e-30)])
def test_units_do_not_matter(value_unit, constraint_unit):
    def fun(x):
        return Outcome(value_unit * bowl(x), eq=[constraint_unit * (x.sum() - 1.2)])

    result = minimize(fun, constraint_tol=1e-6 * constraint_unit, max_evals=30)
    assert result.success
    assert result.x == pytest.approx([0.6, 0.6], abs=1e-5)


def test_an_inequality_is_met_without_any_tolerance():
    outside = NonlinearConstraint(lambda x: x @ x, 0.72, np.inf)
    result = minimize(bowl, constraints=outside, constraint_tol=0)
    assert result.violation == 0
    assert result.fun == pytest.approx(0.18, abs=1e-6)


def test_without_a_feasible_point_the_least_violating_is_found():
    result = minimize(lambda x: Outcome(x[0], ineq=[1 + bowl(x)]))
    assert not result.success
    assert result.violation == pytest.approx(1)


@pytest.mark.parametrize("bad", [(math.nan, 0), (1e20, 0), (1, 1e20), (1, -1e20)])
def test_failures_and_huge_values_do_not_spoil_the_model(bad):
    def fun(x):
        return Outcome(bad[0], eq=bad[1]) if x[0] > 0.4 else Outcome(bowl(x), eq=x.sum() - 0.5)

    result = minimize(fun)
    assert result.success
    assert result.x == pytest.approx([0.25, 0.25], abs=1e-5)


def test_one_value_among_failures_is_enough_to_start_from():
    result = minimize(lambda x: bowl(x) if bowl(x) < 0.01 else math.nan, x0=[0.35, 0.35])
    assert result.fun < 1e-8


def test_xtol_ends_the_run():
    result = minimize(lambda x: bowl(x) + 1, xtol_rel=1e-4)
    assert result.status is Status.XTOL
    assert result.x == pytest.approx([0.3, 0.3], abs=1e-4)


def test_a_box_of_few_floats_is_exhausted():
    result = minimize(bowl, [(1.0, 1.0 + 4 * np.spacing(1.0))])
    assert (result.status, result.nfev) == (Status.EXHAUSTED, 5)


@pytest.mark.parametrize("seed", range(8))
def test_wild_outputs_give_a_sound_run(seed):
    """Constants, steps, kinks and noise, in any units, raise no error and no warning."""
    rng = np.random.default_rng(seed)
    shapes = rng.choice([np.sin, np.abs, np.round, np.zeros_like, np.ones_like, np.exp], 4)
    dimension, inequalities = rng.integers(1, 4), rng.integers(4)
    slopes, units = rng.normal(0, 5, (4, dimension)), 10.0 ** rng.choice([-300, -9, 0, 9, 290], 4)

    def fun(x):
        y = units * [shape(t) for shape, t in zip(shapes, slopes @ (x - 0.4), strict=True)]
        return Outcome(y[0], y[1 : 1 + inequalities], y[1 + inequalities :])

    result = minimize(fun, [(0, 1)] * dimension, max_evals=40, seed=seed)
    assert len(np.unique(result.history.x, axis=0)) == 40
