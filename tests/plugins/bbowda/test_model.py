"""The covariance model, the surrogate problem and the Pareto filter."""

import math

import numpy as np
import pytest
from scipy import optimize

from trisect_bbowda._model import fit
from trisect_bbowda._quadratics import terms_of
from trisect_bbowda._samples import Samples, pareto
from trisect_bbowda._surrogate import solve

RADIUS = 0.25
CUBE = -np.ones(2), np.ones(2)


def model_of(*outputs, inequalities=0):
    """The model of functions of the step, from 30 points around the centre of the square."""
    steps = np.vstack([[0, 0], np.random.default_rng(0).uniform(-2, 2, (30, 2))])
    table = np.array([[output(step) for output in outputs] for step in steps])
    return fit(Samples(0.5 + RADIUS * steps, table, inequalities, 0.0), 0, RADIUS)


@pytest.mark.parametrize("seed", range(20))
def test_the_filter_is_the_set_of_undominated_pairs(seed):
    pairs = np.random.default_rng(seed).integers(6, size=(15, 2)).tolist()
    undominated = {
        (a, b) for a, b in pairs if not any(c <= a and d <= b and c + d < a + b for c, d in pairs)
    }
    front = pareto(*np.array(pairs, float).T)
    assert [tuple(pairs[row]) for row in front] == sorted(undominated)


def test_the_filter_starts_with_the_best_feasible_point_and_has_no_failure():
    outputs = np.array([[3, -1], [2, 0.01], [1, 5], [math.nan] * 2, [1.5, 6]])
    assert Samples(np.zeros((5, 1)), outputs, 1, 0.1).front.tolist() == [1, 2]


@pytest.mark.parametrize("dimension", [1, 3, 25])
def test_the_jacobian_of_the_terms(dimension):
    terms, x = terms_of(dimension), np.random.default_rng(0).normal(size=dimension)
    np.testing.assert_allclose(terms.jacobian(x), optimize.approx_fprime(x, terms), atol=1e-6)


def test_quadratics_are_reproduced():
    outputs = lambda s: 7 + s[0] - 3 * s[0] * s[1] + s[1] ** 2, lambda s: 1e6 * (s @ s - 1)
    step = np.array([0.3, -0.8])
    expected = [output(step) for output in outputs]
    assert model_of(*outputs).predict(step) == pytest.approx(expected, rel=1e-6)


def test_cubic_and_quartic_terms_hardly_disturb_the_gradient():
    model = model_of(lambda s: 2 * s[0] - s[1] + s[0] ** 3 + s[0] * s[1] ** 2 + s[1] ** 4)
    assert model.coefficients[:2, 0] == pytest.approx([2, -1], abs=0.01)


def test_the_ellipsoid_is_thin_across_points_that_lie_on_a_line():
    points = np.column_stack([np.linspace(0, 1, 9), np.full(9, 0.5)])
    model = fit(Samples(points, points[:, :1] ** 2, 0, 0.0), 4, RADIUS)
    along, across = model.leverage(np.eye(2))
    assert along < 1 < across


def test_the_step_and_its_price_meet_the_optimality_conditions():
    """The point of the line a + b = 1 nearest to the origin, where the multiplier is 1."""
    model = model_of(lambda s: s @ s, lambda s: s.sum() - 1)
    step, prices = solve(model, 0, np.zeros(1), *CUBE)
    assert step == pytest.approx([0.5, 0.5], abs=1e-5)
    assert prices == pytest.approx([1], rel=1e-4)


def test_an_inequality_that_is_met_anyway_has_no_price():
    model = model_of(lambda s: (s - 0.2) @ (s - 0.2), lambda s: s.sum() - 1, inequalities=1)
    step, prices = solve(model, 1, np.zeros(1), *CUBE)
    assert step == pytest.approx([0.2, 0.2], abs=1e-5)
    assert prices.tolist() == [0]


def test_a_constraint_out_of_reach_is_approached_whatever_the_objective():
    model = model_of(lambda s: s[0], lambda s: 1e4 - s[0], inequalities=1)
    step, _ = solve(model, 1, np.zeros(1), -np.ones(2), np.array([0.4, 1]))
    assert step[0] == pytest.approx(0.4)


def test_a_step_stops_halfway_to_a_failure():
    points = np.array([[0.5], [0.4], [0.3], [0.1], [0.6]])
    values = np.where(points > 0.55, math.nan, -points)
    model = fit(Samples(points, values, 0, 0.0), 0, RADIUS)
    step, _ = solve(model, 0, np.zeros(0), -np.ones(1), np.ones(1))
    assert 0.5 + RADIUS * step == pytest.approx([0.55])
