"""Constraint handling as a swappable part."""

import math

import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.tiling import assert_tiles

SQUARE = [(0, 1)] * 2
AT_LEAST = {"type": "ineq", "fun": lambda x: x[0] + x[1] - 1.2}
EXACTLY = {"type": "eq", "fun": lambda x: x[0] + x[1] - 1.2}


def holed(x):
    return bowl(x) if x[0] + x[1] >= 1.2 else math.nan


def own_values(result):
    """Each box's rank, with the objective and the violation at its centre."""
    centres = (result.boxes.lower + result.boxes.upper) / 2
    return result.boxes.value, bowl(centres), np.maximum(1.2 - centres.sum(axis=1), 0)


@pytest.mark.parametrize("selector", ["hull", "pareto", "nlopt:one-tie"])
@pytest.mark.parametrize("ranking", ["l1", "glce", "neighbourhood"])
def test_an_inequality_with_any_selector(ranking, selector):
    method = trisect.Direct(ranking=ranking, selector=selector)
    result = trisect.minimize(bowl, SQUARE, method, constraints=AT_LEAST, max_evals=2000)
    assert result.success
    assert result.fun == pytest.approx(0.18, abs=2e-3)
    assert_tiles(result.boxes, SQUARE)


@pytest.mark.parametrize("ranking", ["l1", "glce"])
def test_an_equality_with_a_local_optimizer(ranking):
    method = trisect.Direct(ranking=ranking, local="scipy:SLSQP")
    result = trisect.minimize(bowl, SQUARE, method, constraints=EXACTLY, max_evals=300)
    assert result.x == pytest.approx([0.6, 0.6], abs=1e-4)
    assert result.violation <= 1e-6


def test_l1_ranks_are_the_penalised_values():
    method = trisect.Direct(ranking=trisect.registry.create("ranking", "l1", weight=7))
    ranks, f, phi = own_values(
        trisect.minimize(bowl, SQUARE, method, constraints=AT_LEAST, max_iters=8)
    )
    assert ranks == pytest.approx(f + 7 * phi, abs=1e-5)


def test_glce_ranks_by_violation_and_then_against_the_best_feasible_value():
    def run(scale, bound, iterations):
        constraint = {"type": "ineq", "fun": lambda x: scale * (x.sum() - bound)}
        method = trisect.Direct(ranking="glce")
        return trisect.minimize(bowl, SQUARE, method, constraints=constraint, max_iters=iterations)

    ranks, _, _ = own_values(infeasible := run(1, 3, 4))
    sums = (infeasible.boxes.lower + infeasible.boxes.upper).sum(axis=1) / 2
    assert ranks == pytest.approx(3 - sums)

    ranks, f, phi = own_values(result := run(1e6, 1.2, 8))  # all beyond the unpenalised band
    assert ranks == pytest.approx(np.where(phi > 0, f + 1e6 * phi + abs(f - result.fun), f))


def test_neighbourhood_ranks_follow_their_definition():
    result = trisect.minimize(holed, SQUARE, trisect.Direct(ranking="neighbourhood"), max_iters=14)
    feasible = np.isfinite(result.history.fun)
    points, values = result.history.x[feasible], result.history.fun[feasible]
    boxes, kinds = result.boxes, set()
    for lower, upper, rank in zip(boxes.lower, boxes.upper, boxes.value, strict=True):
        centre = (lower + upper) / 2
        if math.isnan(holed(centre)):
            near = values[(abs(points - centre) <= upper - lower + 1e-12).all(axis=1)]
            kinds.add(bool(near.size))
            expected = near.min() * (1 + 1e-6) if near.size else values.max() + 1
            assert rank == pytest.approx(expected, rel=1e-12)
    assert kinds == {True, False}


@pytest.mark.parametrize("ranking", ["objective", "l1", "glce", "neighbourhood"])
def test_a_small_island_of_values_is_found_and_searched(ranking):
    def island(x):
        return bowl(x) + 5 if abs(x - 0.27).max() < 0.05 else math.nan

    result = trisect.minimize(island, SQUARE, trisect.Direct(ranking=ranking), max_evals=1500)
    assert result.fun == pytest.approx(5, abs=1e-4)


def test_a_local_optimizer_that_would_ignore_constraints_is_refused():
    method = trisect.Direct(ranking="glce", local="nlopt:LN_BOBYQA")
    with pytest.raises(ValueError, match="does not handle inequality constraints"):
        trisect.minimize(bowl, SQUARE, method, constraints=AT_LEAST)
