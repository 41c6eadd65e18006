"""Rankings: how constraints and failed evaluations enter the values of boxes."""

from trisect.parts import Registrar
from trisect_direct._constraints._glce import Glce
from trisect_direct._constraints._l1 import L1Penalty
from trisect_direct._constraints._neighbourhood import Neighbourhood
from trisect_direct._constraints._objective import ByObjective


def register(registry: Registrar) -> None:
    registry.add("ranking", "objective", ByObjective)
    registry.add("ranking", "l1", L1Penalty)
    registry.add("ranking", "glce", Glce)
    registry.add("ranking", "neighbourhood", Neighbourhood)
