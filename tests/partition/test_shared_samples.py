"""The contract of division rules, on a rule that samples two opposite vertices of each box."""

from fractions import Fraction

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import rastrigin
from support.tiling import assert_tiles
from trisect import testing
from trisect.parts import Cut, Layout


@attrs.frozen(eq=False)
class Diagonal(Layout):
    ends: tuple
    """The (rank, row) of two opposite vertices."""


@attrs.frozen
class Vertices(trisect.DivisionRule):
    """Trisect a side, so that each piece has two of four samples at the ends of a diagonal."""

    relative = False
    shares_samples = True

    def first_points(self, partition):
        return np.array([partition.evaluator.lower, partition.evaluator.upper])

    def first_box(self, rows, values, partition):
        return self.box(tuple(zip(values, rows, strict=True)), partition.whole, partition)

    def cut(self, box, partition):
        side = box.shape.longest[0]
        a, b = points = partition.evaluator.points[[row for _, row in box.layout.ends]]
        points[:, side] += np.array([2, -2]) * (b[side] - a[side]) / 3
        return Cut(points, side)

    def split(self, box, cut, rows, values, partition):
        (a, b), (u, v) = box.layout.ends, zip(values, rows, strict=True)
        shape = box.shape.third(cut.plan)
        return [self.box(ends, shape, partition) for ends in [(a, v), (u, v), (u, b)]]

    def box(self, ends, shape, partition):
        centre = partition.evaluator.points[[row for _, row in ends]].mean(axis=0)
        layout = Diagonal(centre, np.array(shape.widths), ends)
        return partition.new_box(*min(ends), shape, layout)


@pytest.mark.parametrize("selector", ["hull", "hull-ends", "pareto-both", "nlopt:all-ties"])
@pytest.mark.parametrize("x0", [None, [0.1, 0.2, 0.3]])
def test_a_vertex_is_paid_for_once_whatever_its_rounding(selector, x0):
    method = trisect.Direct(division=Vertices(), selector=selector, debug=True)
    result = trisect.minimize(rastrigin, [(-4, 5)] * 3, method, x0=x0, max_evals=300)
    exact = {tuple(Fraction(v).limit_denominator(3**13) for v in x) for x in result.history.x}
    assert len(exact) == result.nfev == 300
    assert len(result.boxes) > result.nfev  # without sharing, there would be fewer
    assert_tiles(result.boxes, [(-4, 5)] * 3)


def test_the_rule_conforms():
    testing.check("division", Vertices())


def test_it_works_in_a_hybrid():
    method = trisect.Hybrid(division=Vertices(), local="scipy:Powell", local_max_evals=4)
    result = trisect.minimize(rastrigin, [(-4, 5)] * 2, method, max_evals=300)
    assert len(np.unique(result.history.x, axis=0)) == 300


@pytest.mark.parametrize("division", [Vertices(), "trisect-all", "bisect-centre"])
@pytest.mark.parametrize("selector", ["hull", "every"])
def test_each_box_knows_its_pieces(division, selector):
    checked = []

    class Genealogy(trisect.parts.Convention):
        def converged(self, partition):
            assert not any(map(partition.pieces_of, partition.heads()))
            families = list(map(partition.pieces_of, partition.selected))
            assert [piece for pieces in families for piece in pieces] == partition.pieces
            for parent, pieces in zip(partition.selected, families, strict=True):
                volume = sum(np.prod(piece.shape.widths) for piece in pieces)
                assert volume / np.prod(parent.shape.widths) == pytest.approx(1)
                checked.append(parent)

    method = trisect.Direct(division=division, selector=selector, convention=Genealogy())
    trisect.minimize(rastrigin, [(-4, 5)] * 3, method, max_evals=200)
    assert len(checked) > 20
