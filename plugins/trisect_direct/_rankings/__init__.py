"""Rankings: how constraints and failed evaluations enter the values of boxes."""

import attrs

from trisect import Direct, LocalOptimizer
from trisect.parts import Registrar
from trisect_direct._rankings.glce import Glce
from trisect_direct._rankings.l1 import L1Penalty
from trisect_direct._rankings.neighbourhood import Neighbourhood
from trisect_direct._rankings.objective import ByObjective


def direct_glce() -> Direct:
    """DIRECT-GLce: DIRECT-GL with constraints (Stripinis, Paulavičius and Žilinskas, 2019)."""
    return Direct(selector="pareto-both", ranking="glce")


def direct_glce_min(local: str | LocalOptimizer = "nlopt:LN_COBYLA") -> Direct:
    """DIRECT-GLce-min: DIRECT-GLce with constrained local runs from the best feasible point."""
    return attrs.evolve(direct_glce(), local=local, trigger="stall")


def register(registry: Registrar) -> None:
    registry.add("ranking", "objective", ByObjective)
    registry.add("ranking", "l1", L1Penalty)
    registry.add("ranking", "glce", Glce)
    registry.add("ranking", "neighbourhood", Neighbourhood)
    registry.add("method", "direct-glce", direct_glce)
    registry.add("method", "direct-glce-min", direct_glce_min)
