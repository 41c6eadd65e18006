"""The selector of Gablonsky's program, NLopt's GN_ORIG_DIRECT."""

import math
from collections.abc import Iterator

import attrs

from trisect import Direct, Selector
from trisect.parts import Box, Partition, is_flag, is_non_negative
from trisect_nlopt._orig import OrigRanking, OrigTrisection, verdicts
from trisect_nlopt._orig_lists import Lists


@attrs.frozen(kw_only=True)
class OrigSelector(Selector):
    """The hull as Gablonsky's program finds it, valuing infeasible boxes by their neighbours."""

    eps: float = attrs.field(default=0.0, validator=is_non_negative)
    eps_abs: float = attrs.field(default=0.0, validator=is_non_negative)
    all_ties: bool = attrs.field(default=True, validator=is_flag)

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
        lists = partition.state(self, Lists)
        if partition.evaluator.nit > 1:  # the program skips this after dividing the first box
            lists.revalue_infeasible()
        heads = lists.heads()
        if verdicts(partition).best_row is None:
            chosen = [heads[0][0]]
        else:
            f_min = partition.f_min
            chosen = _choose(heads, min(f_min - self.eps * abs(f_min), f_min - self.eps_abs))
        if self.all_ties:
            chosen += [box for head in chosen for box in lists.followers(head)]
        yield chosen
        lists.replace(chosen, partition.pieces)


def _choose(heads: list[tuple[Box, float, bool]], threshold: float) -> list[Box]:
    """Test each head, smallest first, against all larger ones and the smaller ones chosen."""
    larger = [(box.shape.size, value) for box, value, usable in heads if usable]
    smaller: list[tuple[float, float]] = []
    chosen = []
    for box, value, usable in reversed(heads):
        size = box.shape.size
        if usable:
            larger.pop()
        # An infinite value can make a slope NaN, which passes every test in C as it does here.
        above = [(other - value) / (other_size - size) for other_size, other in larger]
        below = [(other - value) / (other_size - size) for other_size, other in smaller]
        most, least = min([math.inf, *above]), max([0.0, *below])
        if any(slope <= 0 for slope in above + below) or least > most:
            continue
        if not value - most * size > threshold:
            chosen.append(box)
            if usable:
                smaller.append((size, value))
    return chosen[::-1]
