"""The selector of `auto`."""

import attrs

from trisect.parts import Box, Partition, is_flag, is_non_negative
from trisect_direct import SizeSelector, potentially_optimal


@attrs.frozen(kw_only=True)
class CoarseHull(SizeSelector):
    """The hull where it promises a large gain, which leaves the fine work to local runs.

    The gain is `eps` times the distance from f_min up to the best of the largest boxes.
    """

    eps: float = attrs.field(default=0.1, validator=is_non_negative)
    boxes_only: bool = attrs.field(default=False, validator=is_flag)
    """Whether f_min leaves out local runs, beside whose minima no small box looks promising."""

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        f_min = min(heads).value if self.boxes_only else partition.f_min
        chosen = potentially_optimal(heads, f_min - self.eps * (heads[-1].value - f_min))
        # A run that is to stop on a small best box must go on dividing that box.
        if partition.evaluator.limits.small_widths.any() and min(heads) not in chosen:
            chosen.append(min(heads))
        return self.with_ties(chosen, partition)
