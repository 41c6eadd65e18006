"""The sweep along the axes, and the forecast that screens a population's children."""

import numpy as np
import pytest
from scipy import stats

from trisect import minimize
from trisect_auto._axes import Axes
from trisect_auto._screen import forecast_ranks


def wavy(x):
    z = 10 * (x - 0.37)
    return np.sum(z**2 + 8 * (1 - np.cos(5 * z)), axis=-1)


def bowl(x):
    return np.sum((x - 0.37) ** 2, axis=-1)


def swept(fun, x, cells=0.0):
    """The sweep, and all the points that it asked for."""
    axes, asked = Axes(x, fun(x), np.full(len(x), cells), lambda: False), []
    steps = axes.search()
    with np.errstate(all="ignore"), pytest.raises(StopIteration):  # noqa: PT012
        asked.append(next(steps))
        while True:
            asked.append(steps.send(fun(asked[-1])))
    return axes, np.vstack(asked)


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_solves_a_sum_of_wavy_functions(seed):
    axes, points = swept(wavy, np.random.default_rng(seed).random(8))
    assert axes.is_promising
    assert wavy(points[: 60 * 8]).min() < 1e-6


def test_a_sweep_soon_leaves_a_bowl_and_a_function_that_is_no_sum():
    x = np.linspace(0.1, 0.9, 6)
    turn = stats.ortho_group.rvs(6, random_state=0)
    plain, turned = swept(bowl, x), swept(lambda x: wavy(x @ turn), x)
    assert (plain[0].additive, plain[0].hills) == (True, 0)
    assert not turned[0].additive
    assert turned[0].hills > 0
    assert max(len(plain[1]), len(turned[1])) < 25 * 6


def test_a_sweep_tries_every_value_of_an_integer_rather_than_one_value_often():
    table = np.random.default_rng(0).random((5, 24))

    def fun(x):
        return table[np.arange(5), np.minimum(x * 24, 23).astype(int)].sum(axis=-1)

    points = swept(fun, np.full(5, 12.5 / 24), 1 / 24)[1]
    assert fun(points).min() == pytest.approx(table.min(axis=1).sum())


@pytest.mark.parametrize("warp", [lambda y: y, np.exp, lambda y: np.where(y > 1.5, np.inf, y)])
def test_forecasts_order_candidates_whatever_the_scale_of_the_values(warp):
    points, candidates = np.random.default_rng(0).random((2, 120, 10))
    forecasts = forecast_ranks(points, warp(bowl(points)), candidates)
    assert stats.spearmanr(forecasts, bowl(candidates))[0] > 0.9


def test_equal_values_forecast_nothing():
    points, candidates = np.random.default_rng(0).random((2, 30, 4))
    assert not forecast_ranks(points, np.ones(30), candidates).any()


@pytest.mark.parametrize("n", [2, 6, 15])
def test_the_first_descent_pays_for_no_point_that_the_boxes_have(n):
    points = minimize(bowl, [(-1, 2)] * n, max_evals=2 * n + 4).history.x
    assert len(np.unique(points[: 2 * n + 2].round(6), axis=0)) == 2 * n + 2
    assert bowl(points).min() < 0.01 * bowl(points[0])
