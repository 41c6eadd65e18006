"""Constraints in SciPy's spellings and as an Outcome."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import trisect
from support.objectives import bowl
from trisect import Outcome

SQUARE = [(0, 1)] * 2


def solve(fun=bowl, **options):
    return trisect.minimize(fun, SQUARE, trisect.Direct(ranking="l1"), max_evals=200, **options)


def simulation(x):
    return Outcome(bowl(x), ineq=1.2 - x.sum(axis=-1))


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "constraints",
    [
        NonlinearConstraint(np.sum, 1.2, np.inf),
        [NonlinearConstraint(lambda x: [-x.sum()], -np.inf, [-1.2])],
        LinearConstraint([1, 1], lb=1.2),
        LinearConstraint(sparse.csr_array([[1.0, 1.0]]), lb=1.2),
        ({"type": "ineq", "fun": lambda x, least: x.sum() - least, "args": (1.2,)},),
    ],
)
def test_every_spelling_gives_the_same_run(constraints, vectorized):
    result, plain = solve(constraints=constraints, vectorized=vectorized), solve(simulation)
    assert result.history.x.tolist() == plain.history.x.tolist()
    assert result.history.violation.tolist() == plain.history.violation.tolist()
    assert result.x.sum() >= 1.2 - 1e-6


def test_a_vectorised_outcome():
    def batch(x):
        return Outcome(bowl(x), ineq=np.column_stack([1.2 - x.sum(axis=1), x[:, 0] - 2]))

    assert solve(batch, vectorized=True).history.x.tolist() == solve(simulation).history.x.tolist()


def test_each_function_sees_each_point_once_and_unspoilt():
    seen = []

    def spoiling(x):
        seen.append(x.tolist())
        x[:] = 9
        return 0.0

    result = solve(spoiling, constraints=NonlinearConstraint(spoiling, -1, 1))
    assert seen[::2] == seen[1::2] == result.history.x.tolist()


def test_two_sided_and_equal_bounds_in_one_constraint():
    result = solve(constraints=NonlinearConstraint(lambda x: x, [0.6, 0.5], [0.8, 0.5]))
    a, b = result.history.x.T
    expected = np.max([0.6 - a, a - 0.8, abs(b - 0.5)], axis=0)
    assert result.history.violation == pytest.approx(expected)
    assert result.x == pytest.approx([0.6, 0.5], abs=0.02)


def test_without_a_feasible_point_the_least_violating_one_is_reported():
    result = solve(constraints=LinearConstraint([1, 1], lb=3), f_target=10)
    assert not result.success
    assert "no feasible point" in result.message
    assert result.violation == result.history.violation.min() == 3 - result.x.sum()
    assert result.status is trisect.Status.MAX_EVALS


def test_the_tolerance_decides_what_is_feasible():
    assert 0.05 < solve(simulation, constraint_tol=0.1).violation <= 0.1


def test_a_constraint_without_a_value_fails_its_point():
    result = solve(lambda x: Outcome(bowl(x), ineq=math.nan if x[0] < 0.55 else -1))
    assert result.success
    assert result.x[0] >= 0.55
    assert result.history.errors[0] == "a constraint has no finite value"


def test_the_number_of_constraints_must_not_change():
    with pytest.raises(ValueError, match="same numbers") as caught:
        solve(lambda x: Outcome(bowl(x), ineq=[-1] * (1 + int(x[0] > 0.6))))
    assert caught.value.trisect_result.success


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (np.sum, "must be a NonlinearConstraint"),
        ({"type": "ineqq", "fun": np.sum}, "Did you mean 'ineq'"),
        ({"type": "eq", "func": np.sum}, "Did you mean 'fun'"),
        ({"type": "eq"}, "must be callable"),
        (NonlinearConstraint(np.sum, 2, 1), "lb <= ub"),
        (NonlinearConstraint(np.sum, 1, 1, keep_feasible=True), "keep_feasible"),
        ({"type": "ineq", "fun": lambda x: x[0] > 0.6}, "how far from its limit"),
        (LinearConstraint([1, 1, 1], 0, 1), "3 columns for 2 variables"),
        (NonlinearConstraint(np.sum, [0, 0], [1, 1]), "2 bounds but gave 1"),
    ],
)
def test_bad_constraints(constraint, message):
    with pytest.raises(ValueError, match=message):
        solve(constraints=constraint)
