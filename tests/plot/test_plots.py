"""What the pictures show, read back from matplotlib's artists."""

import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import trisect
from support.objectives import bowl, constant, rastrigin
from trisect import Outcome, plot
from trisect._api.run import Run
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("error")

SQUARE = [(0, 1)] * 2
GLCE = trisect.Direct(ranking="glce")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, label):
    (found,) = [line for line in ax.lines if line.get_label() == label]
    return np.column_stack(found.get_data())


def rectangles(ax):
    """The (lower, upper) corners of the boxes, and those of the selected ones."""
    polygons = [each for each in ax.collections if type(each).__name__ == "PolyCollection"]
    return [
        sorted(
            (*path.vertices.min(axis=0), *path.vertices.max(axis=0)) for path in each.get_paths()
        )
        for each in polygons
    ]


def corners(boxes):
    return sorted(map(tuple, np.hstack([boxes.lower, boxes.upper])))


def troubled(x):
    if x[0] > 0.8:
        raise RuntimeError("no mesh")
    return Outcome(-bowl(x), ineq=[0.5 - x[1]])


@pytest.fixture(scope="module")
def hard():
    return trisect.minimize(troubled, SQUARE, GLCE, maximize=True, on_error="skip", max_evals=150)


def test_convergence_follows_the_best_feasible_value(ax, hard):
    assert plot.convergence(hard, ax=ax) is ax
    x, values = hard.history.x, hard.history.fun
    failed, feasible = x[:, 0] > 0.8, (x[:, 0] <= 0.8) & (x[:, 1] >= 0.5)
    steps = line(ax, "best so far")
    for count, value in steps:
        assert value == values[: int(count)][feasible[: int(count)]].max()
    assert steps[-1].tolist() == [150, hard.fun]
    assert (line(ax, "failed")[:, 0] - 1).tolist() == np.flatnonzero(failed).tolist()
    assert line(ax, "infeasible")[:, 1].tolist() == values[~failed & ~feasible].tolist()


def test_convergence_compares_runs_by_their_distance_to_the_optimum(ax):
    exact = trisect.minimize(bowl, [(-0.7, 1.3)], "direct", x0=[0.3], max_evals=9)
    near = trisect.minimize(lambda x: bowl(x) + 1, SQUARE, "direct", max_evals=50)
    plot.convergence({"exact": exact, "_$near^$": near}, optimum=0, ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.get_yscale() == "log"
    assert 0 < line(ax, "exact")[-1, 1] < 1e-15
    assert ax.lines[1].get_ydata()[-1] == near.fun
    assert len(ax.get_legend().get_texts()) == 2


def test_partition_draws_every_box_and_the_selected_ones(ax):
    result = trisect.minimize(rastrigin, [(-2, 3), (0, 4)], "direct", max_iters=6)
    assert plot.partition(result, rastrigin, ax=ax) is ax
    assert rectangles(ax) == [corners(result.boxes), corners(result.selected)]
    assert line(ax, "best").tolist() == [result.x.tolist()]
    assert ax.axis() == (-2, 3, 0, 4)


@pytest.mark.parametrize("fun", [lambda x: x[0], None], ids=["evaluated", "interpolated"])
def test_contours_lie_the_right_way_round(ax, fun):
    result = trisect.minimize(lambda x: x[0], [(0, 1), (5, 9)], "direct", max_evals=99)
    plot.partition(result, fun, ax=ax)
    contours = ax.collections[0]
    band = contours.get_paths()[6].vertices
    assert band[:, 0].min() == pytest.approx(contours.levels[6], abs=0.1)
    assert (band[:, 1].min(), band[:, 1].max()) == (5, 9)


@pytest.mark.parametrize("method", ["direct", "birect", "hybrid"])
def test_a_slice_through_the_best_point_is_tiled_once(ax, method):
    result = trisect.minimize(rastrigin, [(0, 1), (0, 2), (0, 3), (0, 4)], method, max_evals=500)
    plot.partition(result, variables=[3, "x[1]"], ax=ax)
    area = sum((right - left) * (top - foot) for left, foot, right, top in rectangles(ax)[0])
    assert area == pytest.approx(4 * 2)


def test_partition_marks_faults_where_they_are(ax, hard):
    plot.partition(hard, troubled, ax=ax)
    assert (line(ax, "failed")[:, 0] > 0.8).all()
    assert line(ax, "infeasible")[:, 1].max() < 0.5 <= line(ax, "feasible")[:, 1].min()
    border = ax.collections[2].get_paths()[0].vertices
    assert border[:, 1] == pytest.approx(0.5)


def test_named_log_integer_and_fixed_variables(ax):
    def fun(x):
        assert x[1] == 2
        assert x[2] in range(10)
        return abs(math.log10(x[0]) + 2.2) + abs(x[2] - 3)

    variables = read_variables(
        [(1e-5, 1), (2, 2), (0, 9)], [0, 0, 1], names=["$a^$", "k", "n"], logarithmic=[1, 0, 0]
    )
    result = Run.of(variables, "direct", read_options({"max_iters": 5})).execute(fun)
    plot.partition(result, fun, ax=ax)
    ax.figure.draw_without_rendering()
    assert (ax.get_xscale(), ax.get_xlabel(), ax.get_ylabel()) == ("log", r"\$a^\$", "n")
    cells = [
        math.log10(right / left) * (top - foot) for left, foot, right, top in rectangles(ax)[0]
    ]
    assert sum(cells) == pytest.approx(5 * 10)
    with pytest.raises(trisect.InputError, match="k is fixed"):
        plot.partition(result, variables=["n", "k"], ax=ax)


@pytest.mark.parametrize("method", ["direct", "direct-gl", "birect"])
def test_sizes_shows_the_boxes_that_the_iteration_chose_from(ax, method):
    states = []
    trisect.minimize(rastrigin, [(-2, 3)] * 3, method, max_iters=9, callback=states.append)
    assert plot.sizes(states[-1], ax=ax) is ax
    before, selected = states[-2].boxes, states[-1].selected
    points = np.column_stack([before.size, before.value])
    assert sorted(line(ax, "boxes").tolist()) == sorted(points.tolist())
    assert line(ax, "selected").tolist() == np.c_[selected.size, selected.value].tolist()

    hull = ConvexHull(points)
    lower_right = hull.simplices[(hull.equations[:, 0] > 0) & (hull.equations[:, 1] < -1e-9)]
    assert line(ax, "hull").tolist() == sorted(points[np.unique(lower_right)].tolist())


def test_pairs_puts_each_pair_in_its_panel():
    result = trisect.minimize(rastrigin, [(0, 1), (7, 7), (2, 3), (4, 5)], "direct", max_evals=80)
    axes = Figure().subplots(3, 3)
    assert (plot.pairs(result, axes=axes) == axes).all()
    x = result.history.x
    for panel, expected in (
        (axes[2, 1], x[:, 2:]),
        (axes[0, 0], np.c_[x[:, 0], result.history.fun]),
    ):
        assert sorted(panel.collections[0].get_offsets().tolist()) == sorted(expected.tolist())
    assert (axes[2, 1].get_xlabel(), axes[2, 0].get_ylabel()) == ("x[2]", "x[3]")


def test_thinning_keeps_a_sample_that_stands_alone(ax):
    class Crowd:
        def run(self, evaluator):
            points = evaluator.rng.random((50_000, 2)) / 10
            points[::5000, 0] = np.linspace(0.5, 1, 10)
            evaluator.evaluate(points)

    plot.pairs(
        trisect.minimize(bowl, SQUARE, Crowd(), max_evals=50_000, vectorized=True),
        variables=[0],
        axes=ax,
    )
    drawn = ax.collections[0].get_offsets()[:, 0]
    assert len(drawn) < 15_000
    assert (drawn >= 0.5).sum() == 10


def test_the_legend_is_in_the_figure_with_or_without_a_layout_engine(hard):
    for layout in (None, "constrained"):
        ax = plot.partition(hard, ax=Figure(layout=layout).add_subplot())
        ax.figure.draw_without_rendering()
        assert ax.get_legend().get_window_extent().ymin >= 0


def test_without_axes_each_plot_makes_a_pyplot_figure(hard):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    made = [plot.convergence(hard), plot.partition(hard), plot.sizes(hard), plot.pairs(hard)[0, 0]]
    assert len({ax.figure.number for ax in made}) == 4
    plt.close("all")


AWKWARD = {
    "one evaluation": (bowl, SQUARE, {"max_evals": 1}),
    "one variable": (bowl, [(0, 1)], {}),
    "a constant": (constant, SQUARE, {}),
    "always NaN": (lambda x: math.nan, SQUARE, {}),
    "never feasible": (lambda x: Outcome(bowl(x), ineq=[1.0]), SQUARE, {}),
    "huge values": (lambda x: 1.7e308 * math.sin(9 * x[0] + x[1]), SQUARE, {}),
    "a tiny range": (lambda x: 1 + 1e-15 * bowl(x), [(5, 5 + 1e-9)] * 2, {}),
    "a used-up grid": (bowl, SQUARE, {"integrality": True}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_runs_are_drawn_without_a_warning(name):
    fun, bounds, options = AWKWARD[name]
    result = trisect.minimize(fun, bounds, GLCE, **{"max_evals": 40} | options)
    figure = Figure()
    axes = figure.subplots(3, 2)
    plot.convergence(result, ax=axes[0, 0])
    plot.convergence(result, optimum=1, ax=axes[0, 1])
    plot.partition(result, ax=axes[1, 0])
    plot.partition(result, fun, variables=[0] if name == "a constant" else None, ax=axes[1, 1])
    plot.sizes(result, ax=axes[2, 0])
    plot.pairs(result, variables=[0], axes=axes[2, 1])
    figure.draw_without_rendering()
    assert np.isfinite([ax.axis() for ax in axes.flat]).all()


def test_bad_input_is_refused(ax):
    class Centre:
        def run(self, evaluator):
            evaluator.evaluate([[0.5] * 13])

    wide = trisect.minimize(bowl, [(0, 1)] * 13, Centre())
    result = trisect.minimize(bowl, [(0, 1)] * 3, "direct", max_evals=9)
    for call, complaint in (
        (lambda: plot.sizes(wide), "no boxes"),
        (lambda: plot.pairs(wide, variables=range(13)), "up to 12"),
        (lambda: plot.pairs(result, axes=ax), r"shape \(3, 3\)"),
        (lambda: plot.pairs(trisect.minimize(bowl, [(1, 1)], "direct")), "Every variable is fixed"),
        (lambda: plot.partition(result, variables=[0, 1, 2]), "one or two"),
        (lambda: plot.partition(result, variables=[0, 0]), "each once"),
        (lambda: plot.partition(result, variables=["x1"]), r"Did you mean 'x\[1\]'"),
        (lambda: plot.partition(result, ax), "fun must be callable"),
        (lambda: plot.convergence([result]), "needs a trisect.Result"),
    ):
        with pytest.raises(trisect.InputError, match=complaint):
            call()
    with pytest.raises(IndexError):
        plot.partition(result, lambda x: x[:, 0], ax=ax)
