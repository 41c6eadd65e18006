"""Convergence plots show the progress that was made, in values or in violations."""

import numpy as np
import pytest

import trisect
from trisect import Outcome, plot
from trisect.parts import Traits

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("error")


class InTurn:
    """Evaluates 0, 1, 2 and so on."""

    traits = Traits(inequalities=True)

    def run(self, evaluator):
        evaluator.evaluate(np.linspace(0, 1, 41)[:, None])


def drawn(fun, **options):
    result = trisect.minimize(lambda x: fun(round(x[0])), [(0, 40)], InTurn(), **options)
    ax = plot.convergence(result, ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize(
    ("fun", "maximize", "scale"),
    [
        (lambda k: 50 - k, False, "linear"),
        (lambda k: 0.5**k, False, "log"),
        (lambda k: 0.5**k * (k < 40), False, "function"),
        (lambda k: 680 + 1e4 * 0.6**k, False, "function"),
        (lambda k: -3 + 0.7**k, False, "function"),
        (lambda k: 1 - 0.7**k, True, "function"),
    ],
)
def test_each_quarter_of_steady_progress_takes_up_room(fun, maximize, scale):
    ax = drawn(fun, maximize=maximize)
    counts, values = ax.lines[0].get_data()
    assert values[:41].tolist() == [fun(k) for k in range(41)]
    heights = (ax.transData - ax.transAxes).transform(np.c_[counts, values][:41:10])[:, 1]
    assert ax.get_yscale() == scale
    assert ((heights >= 0) & (heights <= 1)).all()
    assert (np.diff(heights) * (1 if maximize else -1) > 0.1).all()


def test_with_nothing_feasible_the_violation_takes_the_values_place():
    ax = drawn(lambda k: Outcome(k, ineq=[1 + abs(k - 3)]))
    assert (ax.get_ylabel(), ax.get_yscale()) == ("violation", "log")
    assert np.c_[ax.lines[0].get_data()].tolist() == [[1, 4], [2, 3], [3, 2], [4, 1], [41, 1]]


def test_the_violation_is_drawn_until_a_point_is_feasible():
    ax = drawn(lambda k: Outcome(-k, ineq=[2 - k]))
    twin = ax.figure.axes[1]
    assert (ax.get_ylabel(), twin.get_ylabel()) == ("objective", "violation")
    assert np.c_[twin.lines[0].get_data()].tolist() == [[1, 2], [2, 1], [3, 1]]
    assert ax.lines[0].get_xdata()[0] == 3
