"""Steps, choices and log integers as axes."""

import numpy as np
import pytest

import trisect
from trisect import Choice, Integer, Outcome, Real, plot

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("error")


def test_pairs_place_each_kind_and_show_violations_if_nothing_is_feasible():
    kinds = ["rbf", "$a^$", None]
    space = {"kind": Choice(kinds), "r": Choice([47, 10, 22]), "n": Integer(1, 1000, log=True)}
    result = trisect.minimize(lambda kind, r, n: Outcome(n, ineq=[r]), space, max_evals=30)
    axes = plot.pairs(result, axes=Figure().subplots(3, 3))
    axes[0, 0].figure.draw_without_rendering()
    assert [label.get_text() for label in axes[2, 0].get_xticklabels()] == [
        "rbf",
        r"\$a^\$",
        "None",
    ]
    assert [label.get_text() for label in axes[1, 0].get_yticklabels()] == ["47", "10", "22"]
    assert axes[2, 0].get_yscale() == "log"
    (dots,) = axes[1, 0].collections
    assert dots.get_array().tolist() == [[47, 10, 22][int(up)] for _, up in dots.get_offsets()]
    assert sorted(dots.get_array()) == sorted(result.history.violation)


@pytest.mark.parametrize("evaluates", [True, False])
def test_boxes_tile_the_cells_of_steps_and_choices(evaluates):
    def fun(gap, r):
        assert gap * 4 in range(9)
        assert r in (1e3, 10, 100)
        return Outcome(abs(gap - 0.5) + r, outputs={"g": gap})

    space = {"gap": Real(0, 2, step=0.25), "r": Choice([1e3, 10, 100], ordered=True)}
    result = trisect.minimize(fun, space, "direct-glce", require={"g": (1, None)}, max_evals=12)
    ax = plot.partition(result, fun if evaluates else None, ax=Figure().add_subplot())
    boxes = next(each for each in ax.collections if type(each).__name__ == "PolyCollection")
    assert ax.axis() == (-0.125, 2.125, -0.5, 2.5)
    assert sum(np.ptp(box.vertices, axis=0).prod() for box in boxes.get_paths()) == 2.25 * 3
    assert len(ax.collections) == (5 if evaluates else 3)  # the faded region and its border
