"""The division rule of `auto`, which also divides unordered choices and log integers."""

from collections.abc import Sequence

import attrs
import numpy as np

from trisect import Evaluator
from trisect.parts import THIRD, Array, Box, Cut, Layout, Partition, per_run
from trisect_direct import Trisection


@attrs.frozen(eq=False)
class _Mixed(Layout):
    """A choice's side reaches from the first of its cells to the last, so boxes can overlap."""

    cells: dict[int, Sequence[int]]
    """The cells that the box has of each counted variable."""


@attrs.frozen
class TrisectMixed(Trisection):
    """As `trisect-one`, but a choice parts into random thirds, and a log integer by ratios."""

    @per_run
    def _counts(self, partition: Partition) -> list[int]:
        return [0] * partition.evaluator.dimension

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        counts = self._counts(partition)
        least_cut = min(box.shape.longest, key=counts.__getitem__)
        counts[least_cut] += 1
        return (least_cut,)

    def first_points(self, partition: Partition) -> Array:
        evaluator, points = partition.evaluator, super().first_points(partition)
        for side in np.flatnonzero(evaluator.unordered | evaluator.log_integers).tolist():
            cell = _sample_of(evaluator, side, range(evaluator.levels[side]))
            points[0, side] = evaluator.lower[side] + (cell + 0.5) / evaluator.levels[side]
        return points

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        box, evaluator = super().first_box(rows, values, partition), partition.evaluator
        if not (evaluator.unordered | evaluator.log_integers).any():
            return box
        cells: dict[int, Sequence[int]] = {
            side: range(count) for side, count in enumerate(evaluator.levels.tolist()) if count
        }
        return box._replace(layout=_Mixed(*partition.extent(box), cells))

    def cut(self, box: Box, partition: Partition) -> Cut:
        """The plan holds the side, and the layouts of the outer pieces and then the middle one."""
        layout = box.layout
        if type(layout) is not _Mixed:
            return Trisection.cut(self, box, partition)
        evaluator, (side,) = partition.evaluator, self.sides(box, partition)
        if side in layout.cells:
            count, first = evaluator.levels[side], evaluator.lower[side]
            own = min(int((evaluator.points[box.row, side] - first) * count), count - 1)
            parts = _thirds(evaluator, side, layout.cells[side], own)
            moves = [(_sample_of(evaluator, side, part) - own) / count for part in parts[:-1]]
            layouts = [_with_cells(layout, evaluator, side, part) for part in parts]
        else:
            step = self.step(layout.widths[side])
            moves = [step, -step]
            layouts = [
                _with_side(layout, side, layout.centre[side] + move, abs(step))
                for move in (*moves, 0.0)
            ]
        offsets = np.zeros((len(moves), evaluator.dimension))
        offsets[:, side] = moves
        return Cut(offsets, (side, layouts))

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        if type(box.layout) is not _Mixed:
            return Trisection.split(self, box, cut, rows, values, partition)
        side, layouts = cut.plan
        samples = [*zip(values, rows, rows, strict=True), (box.value, box.age, box.row)]
        pieces = []
        for (value, age, row), layout in zip(samples, layouts, strict=True):
            is_last = side in layout.cells and len(layout.cells[side]) == 1
            shape = box.shape.with_width(side, 0.0) if is_last else box.shape.third(side)
            pieces.append(Box(value, age, row, shape, layout))
        return pieces


def _thirds(evaluator: Evaluator, side: int, cells: Sequence[int], own: int) -> list[Sequence[int]]:
    """Two or three parts of the cells, of which the last holds the cell `own`."""
    parts: list[Sequence[int]]
    if evaluator.unordered[side]:
        others = evaluator.rng.permutation([cell for cell in cells if cell != own]).tolist()
        size = max(len(cells) // 3, 1)
        parts = [others[:size], others[size : 2 * size], [own, *others[2 * size :]]]
    else:
        start, stop = cells[0], cells[-1] + 1
        low, high = (round(_along(evaluator, side, cells, share)) for share in (THIRD, 1 - THIRD))
        low, high = min(max(low, start + 1), own), max(min(high, stop - 1), own + 1)
        parts = [range(start, low), range(high, stop), range(low, high)]
    return [part for part in parts if part]


def _sample_of(evaluator: Evaluator, side: int, cells: Sequence[int]) -> int:
    if evaluator.unordered[side]:
        return cells[int(evaluator.rng.integers(len(cells)))]
    return min(max(int(_along(evaluator, side, cells, 0.5)), cells[0]), cells[-1])


def _along(evaluator: Evaluator, side: int, cells: Sequence[int], share: float) -> float:
    """The place, in cells, that lies a share of the way through a range on the variable's scale."""
    if not evaluator.log_integers[side]:
        return cells[0] + share * len(cells)
    least = float((evaluator.lower[side] - evaluator.zero[side]) * evaluator.levels[side])
    return float((least + cells[0]) * (1 + len(cells) / (least + cells[0])) ** share - least)


def _with_cells(layout: _Mixed, evaluator: Evaluator, side: int, cells: Sequence[int]) -> _Mixed:
    first, last = (cells[0], cells[-1]) if isinstance(cells, range) else (min(cells), max(cells))
    width = (last + 1 - first) / evaluator.levels[side]
    centre = evaluator.lower[side] + first / evaluator.levels[side] + width / 2
    return attrs.evolve(_with_side(layout, side, centre, width), cells=layout.cells | {side: cells})


def _with_side(layout: _Mixed, side: int, centre: float, width: float) -> _Mixed:
    narrowed = _Mixed(layout.centre.copy(), layout.widths.copy(), layout.cells)
    narrowed.centre[side], narrowed.widths[side] = centre, width
    return narrowed
