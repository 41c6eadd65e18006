"""Every local optimizer, inside Hybrid and inside Direct."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support.objectives import bowl, random_problem
from support.tiling import assert_tiles
from trisect import Direct, Hybrid, minimize
from trisect.parts import LocalProblem, Traits

LOCALS = trisect.registry.names("local")
every_local = pytest.mark.parametrize("local", LOCALS)
SQUARE = [(0, 1)] * 2


@every_local
@settings(max_examples=4, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), randomized=st.booleans(), scaled=st.booleans())
def test_hybrid_tiles_the_domain_within_bounds_and_budget(local, seed, randomized, scaled):
    fun, bounds = random_problem(seed, max_dimension=3)
    calls = []

    def watched(x):
        calls.append(x)
        return math.nan if seed % 2 and math.sin(5 * x[0]) > 0.8 else fun(x)

    method = Hybrid(local=local, local_max_evals=12, randomized=randomized, scaled=scaled)
    result = minimize(watched, bounds, method, seed=seed, max_evals=101)
    assert len(calls) == result.nfev == 101
    assert ((bounds[:, 0] <= calls) & (calls <= bounds[:, 1])).all()
    assert len(result.boxes) > 4
    assert_tiles(result.boxes, bounds)


@every_local
def test_refinement_beats_direct_alone(local):
    def valley(x):
        return (x[0] - 0.31) ** 2 + 3 * (x[1] - x[0] - 0.1) ** 2

    assert minimize(valley, SQUARE, "direct", max_evals=100).fun > 1e-6
    assert minimize(valley, SQUARE, Direct(local=local), max_evals=200).fun < 1e-7


@every_local
@pytest.mark.parametrize("error", [ValueError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("at", [1, 4])
def test_the_users_exception_comes_through(local, error, at):
    counter = itertools.count(1)

    def fun(x):
        if next(counter) == at:
            raise error
        return bowl(x)

    with pytest.raises(type(error)) as caught:
        minimize(fun, SQUARE, Hybrid(local=local))
    assert caught.value is error
    assert error.trisect_result.nfev == at - 1
    assert next(counter) == at + 1


@pytest.mark.parametrize("kind", ["ineq", "eq"])
@every_local
def test_constraints_reach_the_optimizers_that_take_them(local, kind):
    method = Direct(ranking="l1", local=local)
    options = {
        "constraints": {"type": kind, "fun": lambda x: x[0] + 2 * x[1] - 1.7},
        "max_evals": 500,
    }
    if method.local.inequalities if kind == "ineq" else method.local.equalities:
        result = minimize(bowl, SQUARE, method, constraint_tol=1e-5, f_target=0.12805, **options)
        assert result.status is trisect.Status.F_TARGET
    else:
        with pytest.raises(ValueError, match="does not handle"):
            minimize(bowl, SQUARE, method, **options)


@pytest.mark.parametrize("local", ["nlopt:LD_LBFGS", "scipy:L-BFGS-B"])
def test_a_gradient_is_one_batch_inside_the_box(local):
    batches = []
    result = minimize(
        lambda x: batches.append(x.copy()) or -x.sum(axis=1),
        [(0, 1)] * 5,
        Hybrid(local=local),
        vectorized=True,
        max_evals=30,
    )
    assert [len(batch) for batch in batches[:2]] == [1, 5]
    assert result.x.tolist() == [1] * 5
    assert np.vstack(batches).max() == 1


class Unruly(trisect.LocalOptimizer):
    """Leaves its box, swallows every exception, and then fails."""

    def minimize(self, problem):
        for step in range(50):
            try:
                problem.value(problem.upper + step)
            except BaseException:
                continue
        raise RuntimeError("gave up")


def test_an_unruly_optimizer_cannot_pass_limits_or_hide_an_exception():
    result = minimize(bowl, SQUARE, Hybrid(local=Unruly(), local_max_evals=7), max_evals=100)
    assert (result.nfev, result.history.x.max()) == (100, 1)
    assert len(result.boxes) >= 100 // 7 - 1
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / 0, SQUARE, Hybrid(local=Unruly()))


@pytest.mark.parametrize("name", ["nlopt:LD_SLSQP", "scipy:SLSQP"])
def test_a_local_run_that_comes_first_sees_an_outcomes_constraints(name):
    class OnlyLocal:
        traits = Traits(inequalities=True)

        def run(self, evaluator):
            trisect.registry.create("local", name).solve(LocalProblem(evaluator, [0.9, 0.9]))

    result = minimize(lambda x: trisect.Outcome(bowl(x), 1.2 - x.sum()), SQUARE, OnlyLocal())
    assert result.x == pytest.approx([0.6, 0.6], abs=1e-4)


def test_an_optimizer_with_a_typo_is_reported_once(caplog):
    class Typo(trisect.LocalOptimizer):
        def minimize(self, problem):
            problem.valu(problem.start)

    assert minimize(bowl, SQUARE, Hybrid(local=Typo()), max_evals=30).nfev == 30
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert "valu" in caplog.text


@pytest.mark.parametrize("local", ["nlopt:LD_SLSQP", "scipy:SLSQP"])
def test_more_equalities_than_variables_are_reported_once(local, caplog):
    def fun(x):
        return trisect.Outcome(bowl(x), eq=[x[0] - 0.4, x[1] - 0.6, x.sum() - 1])

    minimize(fun, SQUARE, Direct(ranking="l1", local=local, trigger="selected"), max_evals=200)
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert "3 equalities for 2 free variables" in caplog.text


@pytest.mark.parametrize(("period", "warnings"), [(2, 0), (10**6, 1)])
def test_an_optimizer_that_keeps_failing_is_reported_once(period, warnings, caplog):
    runs = itertools.count()

    class Fragile(trisect.LocalOptimizer):
        def minimize(self, problem):
            problem.value(problem.start)
            if next(runs) % period:
                raise np.linalg.LinAlgError("singular")

    minimize(bowl, SQUARE, Hybrid(local=Fragile()), max_evals=30)
    assert len(caplog.records) == warnings
