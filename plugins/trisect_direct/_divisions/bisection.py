"""Division into halves, where a box can have several samples."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from trisect import Direct, DivisionRule
from trisect.parts import Array, Box, Cut, Layout, Partition, finite, is_one_of

_Sample = tuple[float, int]
"""A sample's rank and its row."""

_OVERWRITTEN = "it values a box by several samples, but the ranking {!r} revalues boxes by one"


@attrs.frozen(eq=False)
class _Sampled(Layout):
    samples: tuple[_Sample, ...]


def _samples_of(box: Box) -> tuple[_Sample, ...]:
    assert isinstance(box.layout, _Sampled)
    return box.layout.samples


def _has_failed(sample: _Sample, partition: Partition) -> bool:
    """The rank of such a sample was a stand-in of its time, so it is not handed down."""
    return bool(partition.evaluator.values[sample[1]] == math.inf)


@attrs.frozen
class BisectDiagonal(DivisionRule):
    """Bisect, with samples at a third and two thirds of a diagonal (Paulavičius and others, 2018).

    A box's value and row are those of its better sample.
    """

    relative = False

    def objection(self, method: Direct) -> str | None:
        return _OVERWRITTEN.format(method.ranking) if method.ranking.reranks else None

    def first_points(self, partition: Partition) -> Array:
        if partition.whole.retired:
            return super().first_points(partition)
        return partition.evaluator.lower + np.outer([1 / 3, 2 / 3], partition.whole.widths)

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        centre, shape = super().first_points(partition)[0], partition.whole
        samples = tuple(zip(values, rows, strict=True))
        value, row = min(samples)
        return Box(value, rows[0], row, shape, _Sampled(centre, np.array(shape.widths), samples))

    def cut(self, box: Box, partition: Partition) -> Cut:
        """Each sample, moved half a side into the other's half."""
        side, (first, second) = box.shape.longest[0], _samples_of(box)
        points = partition.evaluator.points.take((second[1], first[1]), axis=0)
        shift = math.copysign(0.5 * box.shape.widths[side], points[0, side] - points[1, side])
        points[0, side] -= shift
        points[1, side] += shift
        return Cut(points, (side, shift))

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        side, shift = cut.plan
        shape = box.shape.with_width(side, abs(shift))
        widths, pieces = np.array(shape.widths), []
        for half, kept in enumerate(_samples_of(box)):
            new = values[half], rows[half]
            value, row = new if _has_failed(kept, partition) else min(kept, new)
            centre = partition.extent(box)[0].copy()
            centre[side] += (half - 0.5) * shift
            layout = _Sampled(centre, widths, (new, kept) if half else (kept, new))
            pieces.append(Box(value, rows[half], row, shape, layout))
        return pieces


# Each is given the ranks of a box's samples, the centre's first. Halving first cannot overflow.
_VALUES: dict[str, Callable[[list[float]], float]] = {
    "centre": lambda ranks: ranks[0],
    "least": min,
    "mean": lambda ranks: finite(2 * math.fsum(0.5 * rank / len(ranks) for rank in ranks)),
    "blend": lambda ranks: 0.5 * ranks[0] + 0.5 * min(ranks),
}


@attrs.frozen(kw_only=True)
class BisectCentre(DivisionRule):
    """Bisect, and sample the centres of both halves (Stripinis and Paulavičius, 2023).

    The side to cut is the longest one along which the box is furthest from the best point.
    """

    value: str = attrs.field(default="blend", validator=is_one_of(*_VALUES))
    """A box's value, from the samples at its centre and on its boundary.

    It is that of the centre, the least, the mean, or a blend halfway between the first two.
    """

    def objection(self, method: Direct) -> str | None:
        if method.ranking.reranks and self.value != "centre":
            return _OVERWRITTEN.format(method.ranking) + "; set value='centre'"
        return None

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        box = super().first_box(rows, values, partition)
        return box._replace(layout=_Sampled(*partition.extent(box), ((values[0], rows[0]),)))

    def cut(self, box: Box, partition: Partition) -> Cut:
        points = partition.evaluator.points
        gaps = np.abs(points[box.row] - points[partition.best_row]).tolist()
        side = max(box.shape.longest, key=gaps.__getitem__)
        offsets = np.zeros((2, len(gaps)))
        offsets[:, side] = -0.25 * box.shape.widths[side], 0.25 * box.shape.widths[side]
        return Cut(offsets, side)

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        side, points = cut.plan, partition.evaluator.points
        shape = box.shape.with_width(side, 0.5 * box.shape.widths[side])
        widths, pieces = np.array(shape.widths), []
        earlier = [sample for sample in _samples_of(box) if not _has_failed(sample, partition)]
        for row, rank in zip(rows, values, strict=True):
            # An earlier sample is half of the new width away if on a face, or else three halves.
            centre, reach = points[row].copy(), shape.widths[side]
            kept = [old for old in earlier if abs(points[old[1], side] - centre[side]) < reach]
            samples = ((rank, row), *kept)
            value = _VALUES[self.value]([sample[0] for sample in samples])
            pieces.append(Box(value, row, row, shape, _Sampled(centre, widths, samples)))
        return pieces
