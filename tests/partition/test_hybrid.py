"""Hybrid's own promises. Its fidelity to NLopt is tested with the NLopt plugin."""

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.tiling import assert_tiles
from trisect import Compat, Hybrid, minimize, problems


def test_bobyqa_without_tolerances_solves_branin():
    """Each local run ends on round-off, which ends NLopt's own hybrid with f = inf."""
    branin = problems.get("branin")
    result = minimize(branin.fun, branin.bounds, Hybrid(local_max_evals=400))
    assert result.fun == pytest.approx(branin.f_min, abs=1e-10)
    assert result.status is trisect.Status.MAX_EVALS


@pytest.mark.parametrize(
    "parts",
    [
        {"selector": "hull"},
        {"division": "trisect-all"},
        {"division": "trisect-one", "measure": "jones"},
    ],
)
def test_parts_can_be_swapped(parts):
    bounds = [(-4, 5)] * 2
    result = minimize(rastrigin, bounds, Hybrid(local_max_evals=15, **parts), max_evals=3000)
    assert_tiles(result.boxes, bounds)
    assert result.boxes.value.min() == pytest.approx(1, abs=1e-2)
    plain = minimize(rastrigin, bounds, Hybrid(local_max_evals=15), max_evals=3000)
    assert result.history.x.tolist() != plain.history.x.tolist()


def test_the_offset_bug_leaves_the_bounds_with_one_warning():
    method = Hybrid(local_max_evals=10, compat=Compat.TRISECTION_OFFSET)
    with pytest.warns(match="outside the bounds") as caught:
        result = minimize(lambda x: bowl(x - 0.2), [(0, 1)] * 2, method, max_evals=200)
    assert len(caught) == 1
    assert result.history.x.min() < 0


def test_the_offset_bug_is_refused_in_one_dimension():
    with pytest.raises(ValueError, match="two or more free variables") as caught:
        minimize(bowl, [(0, 1), (2, 2)], Hybrid(compat=Compat.NLOPT))
    assert caught.value.trisect_result.nfev == 0


@pytest.mark.parametrize(
    ("bounds", "wrong"),
    [
        ([(1, 3)], 0),
        ([(1, 3), (10, 14)], 12),
        ([(-30, -10), (-3, -1), (-9, -1)], -2),
        ([(0, 7), (0, 2), (0, 2), (0, 9)], 7),
    ],
)
def test_the_diameter_bug_shows_only_in_the_first_size(bounds, wrong):
    def run(compat):
        sizes = []
        result = minimize(
            bowl,
            bounds,
            Hybrid(scaled=False, local_max_evals=9, compat=compat),
            max_evals=90,
            callback=lambda state: sizes.append(state.selected.size[0]),
        )
        return sizes, result.history.x.tolist()

    (sizes, points), (true_sizes, true_points) = run(Compat.INITIAL_DIAMETER), run(Compat.NONE)
    assert (sizes[0], true_sizes[0]) == (wrong, np.ptp(bounds, axis=1).max())
    assert (sizes[1:], points) == (true_sizes[1:], true_points)
