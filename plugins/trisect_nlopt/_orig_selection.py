"""The selector of Gablonsky's program, NLopt's GN_ORIG_DIRECT."""

import itertools
import math
from collections.abc import Iterator

import attrs

from trisect import Direct, Selector
from trisect.parts import Box, Partition, is_flag, is_non_negative, per_run
from trisect_nlopt._orig import OrigRanking, OrigTrisection, Verdicts
from trisect_nlopt._orig_lists import Lists


@attrs.frozen(kw_only=True)
class OrigSelector(Selector):
    """The hull as Gablonsky's program finds it, valuing infeasible boxes by their neighbours."""

    eps: float = attrs.field(default=0.0, validator=is_non_negative)
    eps_abs: float = attrs.field(default=0.0, validator=is_non_negative)
    all_ties: bool = attrs.field(default=True, validator=is_flag)

    @per_run
    def _lists(self, partition: Partition) -> Lists:
        return Lists(partition, Verdicts.of(partition))

    def objection(self, method: Direct) -> str | None:
        alike = isinstance(method.division, OrigTrisection) and isinstance(
            method.ranking, OrigRanking
        )
        if (
            alike
            and method.local is None
            and not (method.traits.uses_x0 or method.convention.retires)
        ):
            return None
        return (
            "it mirrors one program's bookkeeping, so it needs the division, ranking and "
            "convention named 'nlopt:orig', and no local optimizer"
        )

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        lists = self._lists(partition)
        if partition.evaluator.nit > 1:  # the program skips this after dividing the first box
            lists.revalue_infeasible()
        heads = lists.heads()
        if Verdicts.of(partition).best_row is None:
            chosen = [heads[0][0]]
        else:
            chosen = choose(heads, threshold_for(partition.f_min, self.eps, self.eps_abs))
        yield from lists.divide(chosen, self.all_ties)


def threshold_for(f_min: float, eps: float, eps_abs: float) -> float:
    """The value that a box must be able to reach. Where the first is NaN, C takes the second."""
    return min(f_min - eps_abs, f_min - eps * abs(f_min))


def choose(
    heads: list[tuple[Box, float, bool]], threshold: float, *, above_hull: bool = False
) -> list[Box]:
    """Test each head, smallest first, against all larger ones and the smaller ones chosen.

    With `above_hull`, a head above the line between two others is chosen without further test.
    """
    larger = [(box.shape.size, value) for box, value, usable in heads if usable]
    lowest = list(itertools.accumulate((value for _, value in larger), min, initial=math.inf))
    smaller: list[tuple[float, float]] = []
    chosen = []
    for box, value, usable in reversed(heads):
        size = box.shape.size
        if usable:
            larger.pop()
        if lowest[len(larger)] - value <= 0:  # as most are, which spares them the slopes
            continue
        # An infinite value can make a slope NaN, which passes every test in C as it does here.
        above = [(other - value) / (other_size - size) for other_size, other in larger]
        below = [(other - value) / (other_size - size) for other_size, other in smaller]
        most, least = min([math.inf, *above]), max([0.0, *below])
        if any(slope <= 0 for slope in above + below):
            continue
        if above_hull if least > most else not value - most * size > threshold:
            chosen.append(box)
            if usable:
                smaller.append((size, value))
    return chosen[::-1]
