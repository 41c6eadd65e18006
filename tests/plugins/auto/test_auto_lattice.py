"""The default method in valleys that run askew to the integers."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize

from trisect import Status, minimize
from trisect_auto import _portfolio
from trisect_auto._lattice import Lattice
from trisect_auto._rounding import lowest_points


def askew(rng, n, condition):
    """The root of a Hessian."""
    return np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(1, condition**0.5, n)[:, None]


@pytest.mark.parametrize("seed", range(8))
def test_the_lowest_whole_points_are_those_that_trying_all_finds(seed):
    rng = np.random.default_rng(seed)
    root, centre, cells = askew(rng, 4, 1e4), rng.uniform(-1, 1, 4), np.array([1, 0.5, 0.5, 2])
    every = np.array(list(itertools.product(*(np.arange(-2, 2.1, cell) for cell in cells))))
    wanted = every[np.square((every - centre) @ root.T).sum(axis=1).argsort()[:3]]
    found = lowest_points(centre, np.linalg.inv(root.T @ root), *np.outer([-2, 2], [1] * 4), cells)
    np.testing.assert_allclose(found[:3], wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_other_variables_make_up_for_the_rounding_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    root, centre, bounds = askew(rng, 4, 30), rng.uniform(-1, 1, 4), np.array([2, 2, 0.5, 0.5])

    def completed(whole):
        rest = optimize.lsq_linear(root[:, 2:], root @ centre - root[:, :2] @ whole, (-0.5, 0.5))
        return rest.cost, [*whole, *rest.x]

    wanted = min(map(completed, itertools.product(range(-2, 3), repeat=2)))[1]
    cells = np.array([1.0, 1, 0, 0])
    found = lowest_points(centre, np.linalg.inv(root.T @ root), -bounds, bounds, cells)
    np.testing.assert_allclose(found[0], wanted, atol=0.02)
    assert (np.abs(found) <= bounds + 1e-9).all()


def valley(seed, n):
    """Not a quadratic, or a descent would see all of it at once."""
    rng = np.random.default_rng(seed)
    root, best = askew(rng, n, 1e5), rng.integers(-7, 8, n)

    def fun(x):
        z = root @ (x - best)
        return float((z * z * (1 + 0.3 * np.sin(5 * np.log(np.abs(z) + 1e-9)))).sum())

    return fun


def solved(integrality, spoil=lambda fun: fun):
    n = len(integrality)
    options = {"integrality": integrality, "f_target": 1e-6, "max_evals": 300 * n}
    runs = (minimize(spoil(valley(seed, n)), [(-10, 10)] * n, **options) for seed in range(5))
    return sum(run.status is Status.F_TARGET for run in runs)


@pytest.mark.parametrize("integrality", [[1] * 7, [1] * 6 + [0] * 2])
def test_a_narrow_valley_is_followed_thanks_to_this_search(integrality, monkeypatch):
    assert solved(integrality) >= 4
    others = [entry for entry in _portfolio.SEARCHES if entry[0] is not Lattice]
    monkeypatch.setattr(_portfolio, "SEARCHES", others)
    assert solved(integrality) <= 2


@pytest.mark.parametrize("penalty", [math.nan, 1e308])
def test_failures_and_penalties_do_not_spoil_the_model(penalty):
    assert solved([1] * 6, lambda fun: lambda x: penalty if abs(x).max() > 9 else fun(x)) >= 4


@pytest.mark.parametrize("fun", [lambda x: 1.0, lambda x: 1.7e308 * math.cos(x.sum()), max])
def test_values_without_a_shape_use_the_budget(fun):
    result = minimize(fun, [(0, 9)] * 4, integrality=[1, 1, 1, 0], max_evals=500)
    assert len(np.unique(result.history.x, axis=0)) == 500
