"""Values with few digits, boxes that mostly fail, and optima that are tiny beside their box."""

import math

import numpy as np
import pytest

from support.classic_constrained import CLASSIC
from trisect import Outcome, minimize, problems


def printed(value, digits):
    return float(f"{value:.{digits}g}")


def best(fun, bounds, target, max_evals, **options):
    result = minimize(fun, bounds, f_target=target, max_evals=max_evals, **options)
    assert result.success
    return result.fun


def test_a_can_printed_to_seven_digits():
    def can(x):
        a, b = x
        return Outcome(printed(2 * math.pi * a * (a + b), 7), 1 - printed(math.pi * a * a * b, 7))

    assert best(can, [(0.1, 2)] * 2, 5.53585, 100) == pytest.approx(5.5358, abs=5e-5)


def test_g09_printed_to_six_digits():
    g09 = next(problem for problem in CLASSIC if problem.name == "g09")
    limits = np.array([127, 282, 196, 0])

    def fun(x):
        found = g09.fun(x)
        sides = [printed(side, 6) for side in found.ineq + limits]
        return Outcome(printed(found.fun, 6), sides - limits)

    assert best(fun, g09.bounds, 680.7, 1000) == pytest.approx(680.63, rel=1e-3)


def test_single_precision_under_an_equality():
    def fun(x):
        return Outcome(np.float32(500 + np.arange(1, 5) @ x**2), eq=x.sum() - 1)

    assert best(fun, [(0, 1)] * 4, 500.4801, 300) == pytest.approx(500.480, abs=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_slab_that_the_lattice_passes_over(seed):
    def fun(x):
        return np.square(x - 0.25).sum() if 0.2 < x[0] < 0.3 else math.nan

    result = minimize(fun, [(0, 1)] * 12, f_target=1e-12, max_evals=1500, seed=seed)
    assert np.isfinite(result.history.fun[:100]).any()
    assert result.fun <= 1e-12


@pytest.mark.parametrize("penalty", [1e4, 1e10, 1e32, 1e300, math.inf])
def test_the_size_of_a_penalty_does_not_matter(penalty):
    def fun(x):
        return penalty if x.sum() > 1 else 100 + 1000 * np.square(x - goal).sum()

    goal = np.array([0.45, 0.3, 0.2, 0.15, 0.1])
    assert best(fun, [(0, 1)] * 5, 108.009, 5000) == pytest.approx(108, abs=0.01)


@pytest.mark.parametrize(
    ("centre", "side", "n"),
    [(0, (-1e3, 1e21), 2), (3, (-1e3, 1e21), 3), (-7, (-1e15, 1e15), 4), (0.02, (0, 1e30), 3)],
)
def test_a_bowl_in_a_huge_box(centre, side, n):
    assert best(lambda x: np.square(x - centre).sum(), [side] * n, 1e-7, 1000 * n) < 1e-6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("centre", "side"), [(0.02, (0, 1e30)), (-3, (-1e30, 7e29))])
def test_a_bowl_that_is_lost_beside_zero(centre, side, seed):
    options = {"seed": seed, "f_target": 1e-7, "max_evals": 1000}
    assert minimize(lambda x: np.square(x - centre).sum(), [side] * 3, **options).fun < 1e-6


def test_a_constraint_in_a_huge_box():
    def fun(x):
        return Outcome(np.square(x - 0.3).sum(), 1.2 - x[0] - x[1])

    assert best(fun, [(0, 1e12)] * 5, 0.180001, 5000) == pytest.approx(0.18, abs=1e-5)


@pytest.mark.parametrize(
    ("centre", "most", "n", "budget"),
    [(345, 1e12, 5, 5000), (0, 65000, 10, 300), (777, 65000, 10, 300)],
)
def test_integers_with_wide_ranges(centre, most, n, budget):
    def fun(x):
        return np.square(x - centre).sum()

    assert best(fun, [(0, most)] * n, 0, budget, integrality=[1] * n) == 0


def test_a_good_start_in_a_huge_box():
    fun = problems.get("rosenbrock", 4).fun
    assert best(fun, [(-1e8, 1e8)] * 4, 1e-7, 600, x0=[-1.2, 1, -1.2, 1]) < 1e-6


def test_variables_over_many_decades_with_no_scale_declared():
    def fun(x):
        return np.square(np.log10(x) - [-9, -6, -3, -10, -1.5]).sum()

    assert best(fun, [(1e-12, 1)] * 5, 1e-9, 5000) < 1e-8
