"""Jones's division of integer sides."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support.objectives import bowl


def test_a_range_is_cut_as_jones_describes():
    """1..8 has centre 4, and parts 1..2, 3..6 and 7..8; a pair then gives one child."""
    result = trisect.minimize(lambda x: x[0], [(1, 8)], "direct", integrality=True, max_iters=2)
    assert result.history.x.ravel().tolist() == [4, 1, 7, 2]
    ranges = sorted(zip(result.boxes.lower.ravel(), result.boxes.upper.ravel(), strict=True))
    assert ranges == [(1, 1), (2, 2), (3, 6), (7, 8)]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    ranges=st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 7)), min_size=1, max_size=3),
    division=st.sampled_from(["trisect-all", "trisect-one"]),
    measure=st.sampled_from(["jones", "gablonsky"]),
    scaled=st.booleans(),
    from_corner=st.booleans(),
)
def test_every_grid_point_is_evaluated_exactly_once(ranges, division, measure, scaled, from_corner):
    bounds = [(low, low + extra) for low, extra in ranges]
    method = trisect.Direct(measure, division, scaled=scaled)
    x0 = [low for low, _ in bounds] if from_corner else None
    result = trisect.minimize(bowl, bounds, method, integrality=True, x0=x0)
    grid = itertools.product(*(range(low, high + 1) for low, high in bounds))
    assert sorted(map(tuple, result.history.x.tolist())) == list(grid)
    assert result.status is trisect.Status.EXHAUSTED


@pytest.mark.parametrize("local", [None, "nlopt:LN_BOBYQA"])
def test_mixed_variables(local):
    result = trisect.minimize(
        lambda x: (x[0] - 6.2) ** 2 + (x[1] - x[0] / 10) ** 2,
        [(-0.5, 20.5), (0, 1)],
        trisect.Direct(local=local),
        integrality=[True, False],
        max_evals=400,
    )
    assert result.x == pytest.approx([6, 0.6], abs=2e-3)
    assert set(result.history.x[:, 0]) <= set(range(21))
    assert len(np.unique(result.history.x, axis=0)) == result.nfev
    assert result.region[0].tolist() == [6, 6]
