"""The default method."""

import attrs

from trisect import Direct
from trisect.parts import Box, Partition, Registrar
from trisect_direct._auto._descent import Descent
from trisect_direct._auto._penalty import ScaledPenalty
from trisect_direct._auto._portfolio import Portfolio
from trisect_direct._hull import Hull


@attrs.frozen(kw_only=True)
class CoarseHull(Hull):
    """The hull where it promises a large gain, which leaves the fine work to local runs."""

    def threshold(self, partition: Partition) -> float:
        f_min = partition.f_min
        return f_min - self.eps * (partition.heads()[-1].value - f_min)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        chosen = super().choose(heads, partition)
        # A run that is to stop on a small best box must go on dividing that box.
        if partition.evaluator.limits.small_widths.any() and min(heads) not in chosen:
            chosen.append(min(heads))
        return chosen


def auto() -> Direct:
    """DIRECT, sharing its budget with whichever local search is paying. The default."""
    return Direct(
        division="trisect-one",
        selector=CoarseHull(eps=0.05, ties="oldest"),
        local=Descent(),
        trigger=Portfolio(descents=1, sweeps=0.3, evolution=0.25),
        ranking=ScaledPenalty(),
    )


def register(registry: Registrar) -> None:
    registry.add("local", "descent", Descent)
    registry.add("trigger", "portfolio", Portfolio)
    registry.add("ranking", "scaled-penalty", ScaledPenalty)
    registry.add("method", "auto", auto)
