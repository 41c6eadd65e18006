"""The published selection of potentially optimal boxes."""

import math
from collections.abc import Iterator, Sequence

import attrs

from trisect import Selector
from trisect.parts import Box, Partition, is_non_negative, is_one_of

_TIE = 1e-13


def potentially_optimal(heads: Sequence[Box], threshold: float) -> list[Box]:
    """The heads on the lower right hull that could reach `threshold`, largest first.

    This is definition 4.1 of Jones, Perttunen and Stuckman (1993). Collinear points count.
    """
    # Each entry has the slope to its larger neighbour: the most that its rate of change can be.
    hull: list[tuple[float, float, float, Box]] = []
    lowest = math.inf
    for head in reversed(heads):
        value = head.value
        if value >= lowest:
            continue
        lowest, size, slope = value, head.shape.size, math.inf
        while hull:
            larger_value, larger_size, larger_slope, _ = hull[-1]
            slope = (larger_value - value) / (larger_size - size)
            if slope <= larger_slope:
                break
            hull.pop()
        hull.append((value, size, slope, head))
    return [
        head
        for value, size, slope, head in hull
        if slope == math.inf or value - slope * size <= threshold
    ]


@attrs.frozen(kw_only=True)
class Hull(Selector):
    """The lower convex hull of (size, value), where it promises a gain of eps * |f_min|."""

    eps: float = attrs.field(default=1e-4, validator=is_non_negative)
    ties: str = attrs.field(default="all", validator=is_one_of("all", "oldest", "newest"))

    @property
    def newest_first(self) -> bool:
        return self.ties == "newest"

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        f_min = partition.f_min
        chosen = potentially_optimal(partition.heads(), f_min - self.eps * abs(f_min))
        if self.ties == "all":
            chosen = [box for head in chosen for box in partition.ties(head, _TIE)]
        yield chosen
