"""The parts and recipes of the DIRECT literature."""

from functools import partial

import trisect
from trisect.parts import Convention, Registrar
from trisect_direct import _rankings, _recipes
from trisect_direct._divisions.bisection import BisectCentre, BisectDiagonal
from trisect_direct._divisions.cut_order import TrisectInCutOrder
from trisect_direct._divisions.trisection import TrisectAll, Trisection, TrisectOne
from trisect_direct._measures import HalfDiagonal, LongestSide
from trisect_direct._rankings.merit import MeritRanking
from trisect_direct._selectors.biases import GlobalBias, Multilevel
from trisect_direct._selectors.hull import Hull, HullEnds, potentially_optimal
from trisect_direct._selectors.largest import Largest
from trisect_direct._selectors.pareto import Pareto
from trisect_direct._selectors.sizes import Every, SizeSelector
from trisect_direct._storages import HeapStorage, SortedStorage
from trisect_direct._triggers import FromSelected, OnImprovement, OnStall

__all__ = [
    "BisectCentre",
    "Every",
    "FromSelected",
    "GlobalBias",
    "Hull",
    "HullEnds",
    "MeritRanking",
    "Multilevel",
    "OnImprovement",
    "OnStall",
    "Pareto",
    "SizeSelector",
    "Trisection",
    "potentially_optimal",
]


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("measure", "jones", HalfDiagonal)
    registry.add("measure", "gablonsky", LongestSide)
    registry.add("division", "trisect-all", TrisectAll)
    registry.add("division", "trisect-one", TrisectOne)
    registry.add("division", "trisect-in-cut-order", TrisectInCutOrder)
    registry.add("division", "bisect-diagonal", BisectDiagonal)
    registry.add("division", "bisect-centre", BisectCentre)
    _register_selectors(registry)
    registry.add("storage", "heap", HeapStorage)
    registry.add("storage", "sorted", SortedStorage)
    registry.add("trigger", "improvement", OnImprovement)
    registry.add("trigger", "stall", OnStall)
    registry.add("trigger", "selected", FromSelected)
    registry.add("convention", "trisect", Convention)
    for name, recipe in _recipes.BY_NAME.items():
        registry.add("method", name, recipe)
    _rankings.register(registry)


def _register_selectors(registry: Registrar) -> None:
    add = partial(registry.add, "selector")
    add("hull", Hull)
    for average in ("median", "mean"):
        summary = f"The hull, where it promises a gain of eps * ({average} value - f_min)."
        add(f"hull-{average}", partial(Hull, scale=average), summary)
    add(
        "hull-restart",
        partial(Hull, eps=0.0, eps_stalled=1e-2),
        "The hull, with an eps of 0 that rises while the search is stalled.",
    )
    add("hull-ends", HullEnds)
    add("every", Every)
    add("largest", Largest)
    add("pareto", Pareto, "The boxes whose value is below that of every larger box.")
    add(
        "pareto-distance",
        partial(Pareto, by="distance"),
        "The boxes that are nearer to the best point than every larger box.",
    )
    add("pareto-both", partial(Pareto, by="both"), "The union of pareto and pareto-distance.")
    add("global-bias", GlobalBias)
    add("multilevel", Multilevel)
