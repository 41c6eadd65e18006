"""Rankings: how constraints and failed evaluations enter the values of boxes."""

from trisect.parts import Registrar
from trisect_direct._constraints._objective import ByObjective


def register(registry: Registrar) -> None:
    registry.add("ranking", "objective", ByObjective)
