"""Debug mode changes no run, and names a part that goes wrong however late."""

import math

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import rastrigin
from trisect import testing
from trisect.parts import Cut, Ranking
from trisect.testing._references import ListStore
from trisect_direct import Hull, Trisection

BOUNDS = [(-4, 5)] * 2
LATE = 400


def is_late(partition):
    return partition.evaluator.nfev > LATE


def selector(change):
    class Late(Hull):
        def choose(self, heads, partition):
            boxes = super().choose(heads, partition)
            return change(boxes, partition) if is_late(partition) else boxes

    return {"selector": Late()}


def division(change=lambda pieces: pieces, cut=lambda cut: cut):
    class Late(Trisection):
        def sides(self, box, partition):
            return box.shape.longest[:1]

        def cut(self, box, partition):
            sound = super().cut(box, partition)
            return cut(sound) if is_late(partition) else sound

        def split(self, box, cut, rows, values, partition):
            pieces = super().split(box, cut, rows, values, partition)
            return change(pieces) if is_late(partition) else pieces

    return {"division": Late()}


class LateRanking(Ranking):
    def rank(self, rows, values, partition):
        return [math.nan] * len(rows) if is_late(partition) else values


class Leaky(trisect.Storage, ListStore):
    def open(self):
        return Leaky()

    def add(self, boxes):
        super().add(box for box in boxes if box.row != LATE)


FAULTS = [
    (selector(lambda boxes, partition: partition.divided[:1]), "selector .* is divided"),
    (selector(lambda boxes, _: [boxes[0]._replace()]), "selector .* a copy"),
    (division(lambda pieces: pieces[1:]), "division .* a gap"),
    (division(lambda pieces: [box._replace(age=1) for box in pieces]), "division .* the age 1"),
    (division(lambda pieces: [tuple(box) for box in pieces]), "division .* must return boxes"),
    (division(cut=lambda cut: Cut(cut.points / 2, cut.plan)), "division .* overlap"),
    (division(cut=lambda cut: Cut(cut.points[0], cut.plan)), r"division .* a \(k, 2\) array"),
    ({"ranking": LateRanking()}, "ranking .* not finite"),
    ({"storage": Leaky()}, "storage .* does not hold"),
    ({"measure": lambda widths: widths.max() if widths.max() > 0.01 else 0.9}, "measure .* larger"),
]


@pytest.mark.parametrize(("parts", "complaint"), FAULTS)
def test_a_late_fault_is_blamed_on_its_part(parts, complaint):
    with pytest.raises(trisect.PluginError, match=complaint):
        trisect.minimize(rastrigin, BOUNDS, trisect.Direct(**parts, debug=True), max_evals=1000)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [(lambda boxes, _: boxes * 2, "twice"), (lambda boxes, _: [boxes], "groups of boxes")],
)
def test_some_slips_are_caught_all_along_without_debug_mode(change, complaint):
    with pytest.raises(trisect.PluginError, match=complaint):
        trisect.minimize(rastrigin, BOUNDS, trisect.Direct(**selector(change)))


def test_the_environment_and_the_kit_turn_it_on(monkeypatch):
    rule = division(lambda pieces: pieces[1:])["division"]
    assert trisect.minimize(rastrigin, BOUNDS, trisect.Direct(division=rule)).nfev == 2000
    with pytest.raises(testing.ConformanceError, match="a gap"):
        testing.check("division", rule)
    monkeypatch.setenv("TRISECT_DEBUG", "1")
    with pytest.raises(trisect.PluginError, match="a gap"):
        trisect.minimize(rastrigin, BOUNDS, trisect.Direct(division=rule))


@pytest.mark.parametrize(
    "name", ["birect", "direct-rev", "direct-glce", "hybrid", "nlopt:GN_DIRECT", "scipy:direct-l"]
)
def test_it_takes_the_same_points_down_to_the_limit_of_precision(name):
    plain = trisect.registry.create("method", name)
    runs = [
        trisect.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], method, max_evals=1500).history.x
        for method in (plain, attrs.evolve(plain, debug=True))
    ]
    assert np.array_equal(*runs)
