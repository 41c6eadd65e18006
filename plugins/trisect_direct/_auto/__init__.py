"""The default method, and the parts that it is made of."""

from trisect import Direct
from trisect.parts import Registrar
from trisect_direct._auto._coarse import CoarseHull
from trisect_direct._auto._descent import Descent
from trisect_direct._auto._penalty import ScaledPenalty
from trisect_direct._auto._portfolio import Portfolio


def auto() -> Direct:
    """DIRECT, sharing its budget with whichever local search is paying. The default."""
    return Direct(
        division="trisect-one",
        selector=CoarseHull(),
        local=Descent(),
        trigger=Portfolio(),
        ranking=ScaledPenalty(),
    )


def register(registry: Registrar) -> None:
    registry.add("selector", "hull-coarse", CoarseHull)
    registry.add("local", "descent", Descent)
    registry.add("trigger", "portfolio", Portfolio)
    registry.add("ranking", "scaled-penalty", ScaledPenalty)
    registry.add("method", "auto", auto)
