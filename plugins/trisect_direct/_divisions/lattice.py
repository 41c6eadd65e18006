"""Trisection of boxes that have integer sides (Jones, 2001).

An integer side is a range of values, sampled at its middle, rounded down. Its *shape* shrinks
to a third at each cut, as a continuous side does, so "longest" means "cut least often". A side
that is down to one value has width 0 in the shape, and is never cut again.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from trisect import Evaluator
from trisect.parts import THIRD, Array, Box, Cut, Layout, Partition, Shape


@attrs.frozen(eq=False)
class _Cells(Layout):
    ranges: dict[int, range]
    """The cells that each integer side spans."""


class _Slab(NamedTuple):
    """One side of a piece."""

    side: int
    offset: float
    """From the parent's sample to the piece's."""
    cells: range | None


def _cell_width(evaluator: Evaluator, side: int) -> float:
    return float((evaluator.upper[side] - evaluator.lower[side]) / evaluator.levels[side])


def _middle(cells: range) -> int:
    return cells[(len(cells) - 1) // 2]


def first_point(evaluator: Evaluator) -> Array:
    point = 0.5 * (evaluator.lower + evaluator.upper)
    for side in np.flatnonzero(evaluator.levels).tolist():
        cell = _middle(range(evaluator.levels[side]))
        point[side] = evaluator.lower[side] + (cell + 0.5) * _cell_width(evaluator, side)
    return point


def first_layout(evaluator: Evaluator) -> Layout:
    ranges = {side: range(count) for side, count in enumerate(evaluator.levels.tolist()) if count}
    widths = evaluator.upper - evaluator.lower
    return _Cells(evaluator.lower + 0.5 * widths, widths, ranges)


def cut(
    box: Box, sides: Sequence[int], step: Callable[[float], float], partition: Partition
) -> Cut:
    """The plan holds, for each side, its outer slabs and then its middle one."""
    assert isinstance(box.layout, _Cells)
    plan = []
    for side in sides:
        cells = box.layout.ranges.get(side)
        if cells is None:
            offset = step(box.shape.widths[side])
            plan.append([_Slab(side, each, None) for each in (offset, -offset, 0.0)])
            continue
        m = len(cells) // 3
        thirds = [cells[:m], cells[-m:], cells[m:-m]] if m else [cells[1:], cells[:1]]
        width, middle = _cell_width(partition.evaluator, side), _middle(cells)
        plan.append([_Slab(side, (_middle(part) - middle) * width, part) for part in thirds])
    outer = [slab for slabs in plan for slab in slabs[:-1]]
    offsets = np.zeros((len(outer), len(box.shape.widths)))
    for index, slab in enumerate(outer):
        offsets[index, slab.side] = slab.offset
    return Cut(offsets, plan)


def split(
    box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
) -> list[Box]:
    assert isinstance(box.layout, _Cells)
    samples = zip(values, rows, strict=True)
    cuts = [([(next(samples), slab) for slab in slabs[:-1]], slabs[-1]) for slabs in cut.plan]
    cuts.sort(key=lambda each: min(value for (value, _), _ in each[0]))
    shape, layout, pieces = box.shape, box.layout, []
    for outer, middle in cuts:
        for (value, row), slab in outer:
            pieces.append(Box(value, row, row, *_narrowed(shape, layout, slab, partition)))
        shape, layout = _narrowed(shape, layout, middle, partition)
    return [*pieces, Box(box.value, box.age, box.row, shape, layout)]


def _narrowed(
    shape: Shape, layout: _Cells, slab: _Slab, partition: Partition
) -> tuple[Shape, _Cells]:
    side, offset, cells = slab
    centre, widths = layout.centre.copy(), layout.widths.copy()
    if cells is None:
        centre[side] += offset
        widths[side] *= THIRD
        return shape.third(side), _Cells(centre, widths, layout.ranges)
    width = _cell_width(partition.evaluator, side)
    centre[side] = partition.evaluator.lower[side] + 0.5 * (cells.start + cells.stop) * width
    widths[side] = len(cells) * width
    shape = shape.third(side) if len(cells) > 1 else shape.with_width(side, 0.0)
    return shape, _Cells(centre, widths, layout.ranges | {side: cells})
