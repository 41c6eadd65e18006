"""The distinct minima that the default method reports."""

import math

import numpy as np
import pytest

import trisect
from trisect import Choice, Integer, Outcome, minimize, problems

BRANIN = problems.get("branin")
TIMES = np.linspace(0, 4, 25)
PLANE, SPACE = [(-5, 5)] * 2, [(-5, 5)] * 3
HIMMELBLAU = [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def wells(x):
    return (x[0] ** 2 - 4) ** 2 + x[1] ** 2


def decays(x):
    return x[0] * np.exp(-x[1] * TIMES) + x[2] * np.exp(-x[3] * TIMES)


def misfit(x):
    return float(np.square(decays(x) - decays([2, 0.5, 1, 3])).sum())


def on_circle(x):
    return Outcome(-abs(x[0] * x[1]), eq=[x @ x - 2])


# The objective, its bounds, and all its minima in the variables that matter.
SEVERAL = {
    "himmelblau": (himmelblau, PLANE, HIMMELBLAU),
    "rounded": (lambda x: round(wells(x), 4), PLANE, [(2, 0), (-2, 0)]),
    "idle variable": (wells, SPACE, [(2, 0), (-2, 0)]),
    "branin": (BRANIN.fun, BRANIN.bounds, [(-math.pi, 12.275), (math.pi, 2.275), (9.42478, 2.475)]),
    "mirror image": (misfit, [(0, 5)] * 4, [(2, 0.5, 1, 3), (1, 3, 2, 0.5)]),
    "saddle at the centre": (wells, PLANE, [(2, 0), (-2, 0)]),
    "one worse": (lambda x: min(x @ x - 4 * x[0], x @ x + 6 * x[1]), PLANE, [(0, -3), (2, 0)]),
    "corners": (lambda x: -(x[0] ** 2) + x[1], PLANE, [(5, -5), (-5, -5)]),
    "inequality": (lambda x: Outcome(x @ x, [4 - x[0] ** 2]), PLANE, [(2, 0), (-2, 0)]),
    "equality": (on_circle, [(-2, 2), (0.1, 2)], [(1, 1), (-1, 1)]),
}
ONE = {
    "bowl": (lambda x: (x - 1) @ (x - 1), SPACE),
    "quartic bowl": (lambda x: ((x - 1) ** 4).sum(), SPACE),
    "rounded bowl": (lambda x: round((x - 1) @ (x - 1), 1), PLANE),
    "kinked bowl": (lambda x: abs(x[0] + x[1] - 1) * 30 + abs(x[0] - x[1]), PLANE),
    "idle variable": (lambda x: (x[0] - 1) ** 2 + (x[1] - 2) ** 2, SPACE),
    "straight valley": (lambda x: (x[0] + 2 * x[1] - 1) ** 2, PLANE),
    "ring": (lambda x: (x @ x - 9) ** 2, PLANE),
    "rounded ring": (lambda x: round((x @ x - 9) ** 2, 3), PLANE),
    "kinked ring": (lambda x: abs(x @ x - 9), PLANE),
    "sphere": (lambda x: 1 + (x @ x - 9) ** 2, SPACE),
    "hyperbola": (lambda x: (x[0] * x[1] - 2) ** 2, [(0, 5)] * 2),
    "wave": (lambda x: (x[1] - 2 * math.sin(x[0])) ** 2, PLANE),
    "sloping valley": (lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, PLANE),
    "well in a plain": (lambda x: -math.exp(-4 * (x - 1) @ (x - 1)), PLANE),
    "ledge": (lambda x: x[0] ** 3 + x[1] ** 2, PLANE),
    "constant": (lambda x: 1.0, PLANE),
    "rim of a constraint": (lambda x: Outcome(x @ x, [9 - x @ x]), PLANE),
    "flat along an equality": (lambda x: Outcome(x[2] ** 2, eq=[x[0] * x[1] - 1]), [(0, 3)] * 3),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_every_minimum_is_listed_once(name):
    fun, bounds, minima = SEVERAL[name]
    optima = minimize(fun, bounds, max_evals=1000 * len(bounds), seed=0).optima
    found = np.array([each.x[: len(minima[0])] for each in optima])
    assert len(found) == len(minima)
    assert np.abs(found[:, None] - minima).max(axis=2).min(axis=0).max() < 0.01


def test_an_exact_fit_does_not_blunt_the_descents_to_its_mirror_image():
    """At a value of 1e-29 rounding is as large as the value, but not so elsewhere."""
    boxes = [[(0, high) for high in np.linspace(5, top, 4)] for top in np.linspace(5.1, 7, 8)]
    counts = [len(minimize(misfit, box, max_evals=4000, seed=0).optima) for box in boxes]
    assert counts.count(2) >= 7


@pytest.mark.parametrize("name", ONE)
def test_a_bowl_or_a_flat_valley_has_one_minimum_whenever_the_run_ends(name):
    fun, bounds = ONE[name]
    counts = set()
    result = minimize(
        fun, bounds, max_evals=800, seed=0, callback=lambda state: counts.add(len(state.optima))
    )
    assert max(counts) == len(result.optima) == 1


def test_minima_among_integers_and_choices():
    def fun(n, x, side, idle):
        return (abs(n) - 6) ** 2 + (x - n / 6) ** 2 + (side == "left")

    space = {"n": Integer(-9, 9), "x": (-2, 2), "side": Choice(["left", "right"])}
    space["idle"] = Choice(list("abc"))
    starts = [
        (6, 1, "right", "a"),
        (-6, -1, "right", "b"),
        (6, 1, "right", "c"),
        (6, 1, "left", "a"),
    ]
    x0 = [dict(zip(space, start, strict=True)) for start in starts]
    optima = minimize(fun, space, x0=x0, max_evals=600, seed=0).optima
    assert sorted((each.params["n"], each.params["side"]) for each in optima) == [
        (-6, "right"),
        (6, "right"),
    ]


def test_the_summary_counts_descents_that_ended_elsewhere_too(tmp_path):
    problem, path = problems.get("shekel5"), tmp_path / "run.jsonl"
    result = minimize(problem.fun, problem.bounds, max_evals=1500, seed=0, journal=path)
    line = next(each for each in result.summary().splitlines() if each.startswith("descents"))
    arrivals, total = (int(word) for word in line.split() if word.isdigit())
    assert 1 <= arrivals < total
    assert line in trisect.load(path).summary()
