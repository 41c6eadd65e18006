"""The default method on unordered choices and log integers."""

import itertools
import math

import numpy as np
import pytest

from trisect import Choice, Integer, Outcome, Real, Status, minimize
from trisect_auto._process import Process

LETTERS = list("abcdefghi")
SPACE = {"kind": Choice(LETTERS), "trees": Integer(1, 10**6, log=True), "x": (-2, 3)}


def model(kind, trees, x):
    """Each kind has a best x of its own."""
    index = LETTERS.index(kind)
    return (index * 4 + 1) % 9 / 10 + math.log(trees / 37) ** 2 + (x - index / 4) ** 2


@pytest.mark.filterwarnings("ignore:With concurrency")
@pytest.mark.parametrize("options", [{}, {"concurrency": 4}])
def test_a_mixed_space_is_solved_exactly(options):
    for seed in range(2):
        result = minimize(model, SPACE, max_evals=500, f_target=1e-9, seed=seed, **options)
        assert result.params == {"kind": "c", "trees": 37, "x": pytest.approx(0.5, abs=1e-4)}


def test_a_requirement_can_rule_out_the_best_choice():
    def fun(kind, trees, x):
        return Outcome(model(kind, trees, x), outputs={"x": x, "speed": float(kind != "c")})

    require = {"speed": (1, None), "x": (0.2, None)}
    result = minimize(fun, SPACE, require=require, max_evals=1500, f_target=0.14 + 1e-6, seed=0)
    assert result.params == {"kind": "a", "trees": 37, "x": pytest.approx(0.2, abs=1e-4)}


def test_neighbours_in_the_list_are_tried_no_more_than_other_values():
    """A method that took the list for a scale would keep returning beside the best value."""

    def fun(kind, n, x, y):
        return (kind != "e") + abs(n - 3) + abs(x - 0.3) + abs(y - 0.6) + 0.1 * math.sin(50 * y)

    space = {"kind": Choice(LETTERS), "n": Integer(0, 9), "x": (0, 1), "y": (0, 1)}
    runs = [minimize(fun, space, max_evals=500, seed=seed) for seed in range(4)]
    counts = sum(np.bincount(run.history.x[:, 0].astype(int), minlength=9) for run in runs)
    assert 0.6 < counts[[2, 3, 5, 6]].sum() / counts[[0, 1, 7, 8]].sum() < 1.6
    assert len({run.history.x[0, 0] for run in runs}) > 1


def test_the_surrogate_predicts_the_same_whatever_the_order_of_a_choice():
    rng = np.random.default_rng(0)
    cells, x = rng.integers(5, size=40), rng.random(40)
    values, forecasts = cells / 4 + np.sin(4 * x), []
    for order in (np.arange(5), np.array([3, 0, 4, 1, 2])):
        points = np.column_stack([(order[cells] + 0.5) / 5, x])
        process = Process(np.array([True, False]), noisy=False)
        process.fit(points[:30], values[:30], np.ones(30, int), steps=10)
        forecasts.append(process.predict(points[30:])[0])
    assert forecasts[0] == pytest.approx(forecasts[1])
    assert forecasts[0] == pytest.approx(values[30:], abs=0.2)


def test_half_of_the_samples_of_a_log_integer_lie_below_its_geometric_mean():
    space = {"n": Integer(1, 10**8, log=True), "x": (0, 1)}
    history = minimize(lambda n, x: 0.0, space, max_evals=200, seed=0).history
    assert 0.35 < np.mean(history.x[:, 0] < 10**4) < 0.65


@pytest.mark.parametrize(
    "space",
    [
        {"a": Choice(LETTERS), "b": Choice([None, True, "x"])},
        {"a": Integer(3, 40, log=True), "b": Choice([5, 1])},
        {"a": Choice(LETTERS[:4]), "b": Real(0, 1, step=0.25)},
    ],
)
def test_a_small_space_is_exhausted_with_each_point_paid_for_once(space):
    seen = []
    result = minimize(lambda a, b: seen.append((a, b)) or len(seen) % 7, space, seed=0)
    assert result.status is Status.EXHAUSTED
    assert len(seen) == len(set(seen))
    assert set(seen) == set(itertools.product({a for a, _ in seen}, {b for _, b in seen}))
    assert len(seen) in (27, 76, 20)
