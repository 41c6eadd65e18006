"""The default method, and the parts that it is made of."""

import trisect
from trisect import Direct
from trisect.parts import Registrar
from trisect_auto._coarse import CoarseHull
from trisect_auto._descent import Descent
from trisect_auto._division import TrisectMixed
from trisect_auto._penalty import ScaledPenalty
from trisect_auto._portfolio import Portfolio, Scheduled

__all__: list[str] = []


def auto() -> Direct:
    """DIRECT, sharing its budget with whichever local search is paying. The default."""
    return Direct(
        division=TrisectMixed(),
        selector=CoarseHull(boxes_only=True),
        local=Descent(),
        trigger=Portfolio(),
        ranking=ScaledPenalty(),
        convention=Scheduled(),
    )


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("division", "trisect-mixed", TrisectMixed)
    registry.add("selector", "hull-coarse", CoarseHull)
    registry.add("local", "descent", Descent)
    registry.add("trigger", "portfolio", Portfolio)
    registry.add("ranking", "scaled-penalty", ScaledPenalty)
    registry.add("method", "auto", auto)
