"""The partition loop, with parts that a stranger might write."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support.objectives import bowl, constant, random_problem, rastrigin
from trisect.parts import Ranking
from trisect_direct import Trisection


def test_sizes_that_differ_only_by_rounding_share_a_group():
    def naive(widths):
        total = 0.0
        for width in widths:
            total += width * width
        return math.sqrt(total) / 2

    runs = [
        trisect.minimize(rastrigin, [(-5, 4)] * 6, trisect.Direct(measure), max_evals=2000)
        for measure in (naive, "jones")
    ]
    assert runs[0].history.x.tolist() == runs[1].history.x.tolist()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    name=st.sampled_from(["direct", "direct-l", "nlopt:GN_DIRECT", "nlopt:GN_DIRECT_L_RAND"]),
    ranking=st.sampled_from(["objective", "neighbourhood"]),
)
def test_both_storages_give_the_same_run(seed, name, ranking):
    fun, bounds = random_problem(seed)
    method = attrs.evolve(trisect.registry.create("method", name), ranking=ranking)
    heap, plain = (
        trisect.minimize(
            lambda x: fun(x) if math.sin(3 * x[0]) < 0.7 else math.nan,
            bounds,
            attrs.evolve(method, storage=storage),
            max_evals=400,
        )
        for storage in ("heap", "sorted")
    )
    assert heap.history.x.tolist() == plain.history.x.tolist()


@pytest.mark.parametrize("size", [math.nan, -1.0, math.inf])
def test_a_bad_size_is_blamed_on_the_measure(size):
    with pytest.raises(trisect.PluginError, match="The measure"):
        trisect.minimize(bowl, [(0, 1)], trisect.Direct(measure=lambda widths: size))


@attrs.frozen
class Choosing(trisect.Selector):
    groups: object

    def select(self, partition):
        return self.groups(partition.heads())


class Uncut(Trisection):
    def sides(self, box, partition):
        return []


class Raw(Ranking):
    def rank(self, rows, values, partition):
        return [math.inf] * len(rows)

    def incumbent(self, partition):
        return 0, 0.0


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"selector": Choosing(lambda heads: [[]])}, "selector .* selected no box"),
        ({"selector": Choosing(lambda heads: heads)}, "selector .* must yield groups"),
        ({"selector": Choosing(lambda heads: [heads * 2])}, "selector .* selected a box twice"),
        ({"division": Uncut()}, "division .* two or more"),
        ({"ranking": Raw()}, "ranking .* not finite"),
    ],
)
def test_a_common_slip_is_blamed_on_its_part(parts, message):
    with pytest.raises(trisect.PluginError, match=message):
        trisect.minimize(bowl, [(0, 1)], trisect.Direct(**parts))


def test_a_group_may_be_any_iterable():
    method = trisect.Direct(selector=Choosing(lambda heads: [iter(heads)]))
    assert trisect.minimize(bowl, [(0, 1)] * 2, method, max_evals=50).nfev == 50


def test_a_group_too_large_for_one_batch_is_divided_in_slices(monkeypatch):
    def run():
        batches = []
        result = trisect.minimize(
            lambda x: batches.append(len(x)) or constant(x),
            [(0, 1)] * 3,
            "direct",
            vectorized=True,
            max_evals=900,
        )
        return result.history.x, max(batches)

    whole, largest = run()
    monkeypatch.setattr("trisect._partition.loop._LARGEST_BATCH", 60)
    monkeypatch.setattr("trisect._partition.loop._LARGEST_CUT_CACHE", 20)
    sliced, largest_slice = run()
    np.testing.assert_array_equal(sliced, whole)
    assert largest_slice < 30 < largest


def test_direct_prints_a_part_to_a_line():
    lines = str(trisect.Direct(local="scipy:Powell")).splitlines()
    assert lines[1] == "    measure=HalfDiagonal(),"
    assert any(line.startswith("    local=") and "Powell" in line for line in lines)


def test_a_history_that_is_converted_in_place_reads_the_same(monkeypatch):
    def run():
        states = []
        options = {"x0": [0.1, 0.7], "max_evals": 5000, "callback": states.append}
        result = trisect.minimize(rastrigin, [(-5, 4)] * 2, "direct", **options)
        return result.history.x, states[5].history.x, result.region, attrs.astuple(result.boxes)

    copied = run()
    monkeypatch.setattr("trisect._evaluation.record._LONG_RUN", 600)
    np.testing.assert_equal(run(), copied)
