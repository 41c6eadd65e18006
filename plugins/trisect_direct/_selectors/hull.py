"""The published selection of potentially optimal boxes."""

import math
from collections.abc import Sequence

import attrs

from trisect.parts import Box, Partition, is_non_negative, is_one_of, per_run
from trisect_direct._selectors.sizes import SizeSelector, is_tie_rule
from trisect_direct._selectors.statistics import Average, Mean, Median, Stalls

_AVERAGES: dict[str, type[Average]] = {"median": Median, "mean": Mean}


def potentially_optimal(heads: Sequence[Box], threshold: float) -> list[Box]:
    """The heads on the lower right hull that could reach `threshold`, largest first.

    This is definition 4.1 of Jones, Perttunen and Stuckman (1993). Collinear points count.
    """
    # Each entry has the slope to its larger neighbour: the most that its rate of change can be.
    hull: list[tuple[float, float, float, Box]] = []
    lowest = least_size = least_slope = math.inf  # the last entry, kept at hand for speed
    for head in reversed(heads):
        value = head.value
        if value >= lowest:
            continue
        size, slope = head.shape.size, math.inf
        while hull:
            slope = (lowest - value) / (least_size - size)
            if slope <= least_slope:
                break
            del hull[-1]
            if hull:
                lowest, least_size, least_slope, _ = hull[-1]
        hull.append((value, size, slope, head))
        lowest, least_size, least_slope = value, size, slope
    return [
        head
        for value, size, slope, head in hull
        if slope == math.inf or value - slope * size <= threshold
    ]


def _lower_hull(heads: Sequence[Box]) -> list[Box]:
    """The whole lower convex hull, falling part and all, largest first."""

    def slope(larger: Box, smaller: Box) -> float:
        return (larger.value - smaller.value) / (larger.shape.size - smaller.shape.size)

    hull: list[Box] = []
    for head in reversed(heads):
        while len(hull) > 1 and slope(hull[-1], head) > slope(hull[-2], hull[-1]):
            hull.pop()
        hull.append(head)
    return hull


@attrs.frozen(kw_only=True)
class Hull(SizeSelector):
    """The lower convex hull of (size, value), where it promises a gain of eps * |f_min|."""

    eps: float = attrs.field(default=1e-4, validator=is_non_negative)
    ties: str = attrs.field(default="all", validator=is_tie_rule)
    scale: str = attrs.field(default="best", validator=is_one_of("best", *_AVERAGES))
    """What eps multiplies: |f_min|, or the distance from f_min to the median or mean value."""
    eps_abs: float = attrs.field(default=0.0, validator=is_non_negative)
    """The least gain to ask for, whatever the scale."""
    eps_stalled: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(is_non_negative)
    )
    """Replaces eps after 6 to 49 iterations without a gain of 1e-4 (Finkel and Kelley, 2004)."""

    _stalls = per_run(Stalls)

    @per_run
    def _average(self, partition: Partition) -> Average:
        return _AVERAGES[self.scale](partition)

    def threshold(self, partition: Partition) -> float:
        """The value that a box must be able to reach. A subclass may have its own rule."""
        f_min, eps = partition.f_min, self.eps
        if self.eps_stalled is not None and 5 < self._stalls(partition)() < 50:
            eps = self.eps_stalled
        origin = 0.0 if self.scale == "best" else self._average(partition)()
        gain = eps * abs(f_min - origin)
        return f_min - (gain if gain > self.eps_abs else self.eps_abs)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(potentially_optimal(heads, self.threshold(partition)), partition)

    def choose_globally(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(_lower_hull(heads), partition)


@attrs.frozen(kw_only=True)
class HullEnds(Hull):
    """Only the largest and the smallest box of the hull (Mockus and others, 2017)."""

    ties: str = attrs.field(default="newest", validator=is_tie_rule)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        hull = potentially_optimal(heads, self.threshold(partition))
        return self.with_ties(hull[:1] + hull[1:][-1:], partition)

    def choose_globally(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(heads[-1:] + heads[:-1][:1], partition)
