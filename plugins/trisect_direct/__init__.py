"""The parts and recipes of the DIRECT literature, and the default method."""

import trisect
from trisect.parts import Convention, Registrar
from trisect_direct import _auto, _constraints, _recipes
from trisect_direct._hull import Hull
from trisect_direct._largest import Largest
from trisect_direct._measures import HalfDiagonal, LongestSide
from trisect_direct._storages import HeapStorage, SortedStorage
from trisect_direct._triggers import OnImprovement
from trisect_direct._trisection import TrisectAll, Trisection, TrisectOne

__all__ = ["Hull", "OnImprovement", "Trisection"]


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("measure", "jones", HalfDiagonal)
    registry.add("measure", "gablonsky", LongestSide)
    registry.add("division", "trisect-all", TrisectAll)
    registry.add("division", "trisect-one", TrisectOne)
    registry.add("selector", "hull", Hull)
    registry.add("selector", "largest", Largest)
    registry.add("storage", "heap", HeapStorage)
    registry.add("storage", "sorted", SortedStorage)
    registry.add("trigger", "improvement", OnImprovement)
    registry.add("convention", "trisect", Convention)
    registry.add("method", "direct", _recipes.direct)
    registry.add("method", "direct-l", _recipes.direct_l)
    _constraints.register(registry)
    _auto.register(registry)
