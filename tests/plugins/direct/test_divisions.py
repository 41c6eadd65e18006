"""The bisection rules against their geometry, and the order in which boxes are born."""

import numpy as np
import pytest

import trisect
from support.objectives import bowl, random_problem, rastrigin
from support.tiling import assert_tiles
from trisect import Direct, InputError, Status
from trisect_direct import BisectCentre

SQUARE = [(0, 1)] * 2
BISECTIONS = ["bisect-diagonal", "bisect-centre"]


def final_partition(fun, bounds, method, iterations=12):
    result = trisect.minimize(fun, bounds, method, max_iters=iterations, max_evals=10**5)
    assert_tiles(result.boxes, bounds)
    boxes = result.boxes
    for lower, upper, value in zip(boxes.lower, boxes.upper, boxes.value, strict=True):
        places = (result.history.x - lower) / (upper - lower)
        inside = (np.abs(places - 0.5) < 0.5 + 1e-9).all(axis=1)
        yield value, places[inside], result.history.fun[inside]


@pytest.mark.parametrize("seed", range(8))
def test_birect_keeps_two_samples_on_a_diagonal_of_every_box(seed):
    for value, places, values in final_partition(*random_problem(seed), "birect", 8):
        assert len(places) == 2
        np.testing.assert_allclose(places.min(axis=0), 1 / 3)
        np.testing.assert_allclose(places.max(axis=0), 2 / 3)
        assert value == values.min()


@pytest.mark.parametrize("dimension", [1, 2, 4])
@pytest.mark.parametrize("rule", ["centre", "least", "mean", "blend"])
def test_halrect_values_a_box_by_every_sample_that_touches_it(dimension, rule):
    method = trisect.registry.create("method", "halrect", value=rule)
    for value, places, values in final_partition(rastrigin, [(-3, 4)] * dimension, method):
        (centre,) = values[np.isclose(places, 0.5).all(axis=1)]
        least = values.min()
        expected = {"centre": centre, "least": least, "mean": values.mean()}
        assert value == pytest.approx(expected.get(rule, (centre + least) / 2))


def test_halrect_cuts_the_side_along_which_the_best_point_is_furthest():
    def second_cut(x0):
        result = trisect.minimize(lambda x: -float(x.tolist() == x0), SQUARE, "halrect", x0=x0)
        return result.history.x[2:4].tolist()

    assert second_cut([0.9, 0.6]) == [[0.25, 0.5], [0.75, 0.5]]
    assert second_cut([0.6, 0.9]) == [[0.5, 0.25], [0.5, 0.75]]


@pytest.mark.parametrize("division", [*BISECTIONS, BisectCentre(value="least")])
def test_a_failure_before_any_value_is_known_does_not_look_good_later(division):
    def fun(x):
        return 5 + bowl(x) if x.max() < 0.2 else np.nan

    result = trisect.minimize(fun, SQUARE, Direct(division=division), max_iters=20)
    assert result.boxes.value.min() >= result.fun > 5


@pytest.mark.parametrize("division", BISECTIONS)
@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("width", [2.3e-16, 1e-13])
def test_a_box_of_few_floats_is_exhausted_without_a_repeat(division, scaled, width):
    result = trisect.minimize(bowl, [(1, 1 + width)], Direct(division=division, scaled=scaled))
    assert result.status is Status.EXHAUSTED
    assert len(np.unique(result.history.x)) == result.nfev


@pytest.mark.parametrize("division", BISECTIONS)
@pytest.mark.parametrize("ranking", ["l1", "glce", "neighbourhood"])
def test_values_from_several_samples_cannot_be_reranked(division, ranking):
    with pytest.raises(InputError, match="values a box by several samples"):
        Direct(division=division, ranking=ranking)


def test_halrect_by_its_centres_takes_constraints():
    method = Direct(division=BisectCentre(value="centre"), selector="pareto-both", ranking="glce")
    constraint = {"type": "ineq", "fun": lambda x: x.sum() - 1.2}
    result = trisect.minimize(bowl, SQUARE, method, constraints=constraint, max_evals=1500)
    assert result.success
    assert result.fun == pytest.approx(0.18, abs=1e-3)


@pytest.mark.parametrize(
    ("division", "order"), [("trisect-all", [1, 2, 3, 4]), ("trisect-in-cut-order", [3, 4, 1, 2])]
)
def test_the_order_of_birth(division, order):
    """The second side has the best sample, so it is sampled last but cut first."""
    rows = []

    class Noting(trisect.Selector):
        def select(self, partition):
            rows[:] = [box.row for box in sorted(partition.pieces, key=lambda box: box.age)]
            yield partition.heads()

    trisect.minimize(
        lambda x: x[1], SQUARE, Direct(division=division, selector=Noting()), max_iters=2
    )
    assert rows == [0, *order]
