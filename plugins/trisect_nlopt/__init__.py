"""NLopt's DIRECT programs as parts and recipes, and its local optimizers."""

import numbers
from functools import partial

import trisect
from trisect.parts import HybridConvention, Registrar
from trisect_nlopt._cdirect_division import AllLongest, CubeOrFirst, Gablonsky, Jones, RandomLongest
from trisect_nlopt._cdirect_selection import AllTies, OneTie, RandomTies
from trisect_nlopt._conventions import Cdirect, Orig
from trisect_nlopt._hybrid_division import BisectOrTrisect
from trisect_nlopt._local import ALGORITHMS, NloptLocal
from trisect_nlopt._orig import OrigMeasure, OrigRanking, OrigTrisection
from trisect_nlopt._orig_scipy import scipy_direct
from trisect_nlopt._orig_selection import OrigSelector

__all__ = ["scipy_direct"]

# NLopt means the three NOSCAL names to be 0, 13 and 16, but runs 13 for them all.
_CDIRECT = {
    "GN_DIRECT": (0, True),
    "GN_DIRECT_L": (13, True),
    "GN_DIRECT_L_RAND": (16, True),
    "GN_DIRECT_NOSCAL": (13, False),
    "GN_DIRECT_L_NOSCAL": (13, False),
    "GN_DIRECT_L_RAND_NOSCAL": (13, False),
}


def _cdirect(which_alg: int = 0, eps: float = 0.0, scaled: bool = True) -> trisect.Direct:
    """Any of the 27 variants of NLopt's cdirect, by its `which_alg`."""
    if not (isinstance(which_alg, numbers.Integral) and 0 <= which_alg <= 26):
        raise trisect.InputError(
            f"which_alg must be a whole number from 0 to 26, got {which_alg!r}"
        )
    return trisect.Direct(
        measure=(Jones, Gablonsky, Gablonsky)[which_alg % 3](),
        division=(CubeOrFirst, AllLongest, RandomLongest)[which_alg // 3 % 3](),
        selector=(AllTies, OneTie, RandomTies)[which_alg // 9](eps=eps),
        convention=Cdirect(),
        scaled=scaled,
    )


def _orig(locally_biased: bool, /, eps: float = 0.0, eps_abs: float = 0.0) -> trisect.Direct:
    return trisect.Direct(
        measure=OrigMeasure(longest_side=locally_biased),
        division=OrigTrisection(),
        selector=OrigSelector(eps=eps, eps_abs=eps_abs, all_ties=not locally_biased),
        ranking=OrigRanking(),
        convention=Orig(),
    )


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("measure", "nlopt:jones", Jones)
    registry.add("measure", "nlopt:gablonsky", Gablonsky)
    registry.add("division", "nlopt:cube-or-first", CubeOrFirst)
    registry.add("division", "nlopt:all-longest", AllLongest)
    registry.add("division", "nlopt:random-longest", RandomLongest)
    registry.add("selector", "nlopt:all-ties", AllTies)
    registry.add("selector", "nlopt:one-tie", OneTie)
    registry.add("selector", "nlopt:random-ties", RandomTies)
    registry.add("convention", "nlopt:cdirect", Cdirect)
    registry.add("method", "nlopt:cdirect", _cdirect)
    for name, (which_alg, scaled) in _CDIRECT.items():
        summary = f"NLopt's {name}, point for point: which_alg {which_alg}"
        recipe = partial(_cdirect, which_alg, scaled=scaled)
        registry.add(
            "method", f"nlopt:{name}", recipe, summary + ("." if scaled else ", unscaled.")
        )

    registry.add("measure", "nlopt:orig", OrigMeasure)
    registry.add("division", "nlopt:orig", OrigTrisection)
    registry.add("selector", "nlopt:orig", OrigSelector)
    registry.add("ranking", "nlopt:orig", OrigRanking)
    registry.add("convention", "nlopt:orig", Orig)
    for name in ("GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L"):
        summary = f"NLopt's {name}, point for point: Gablonsky's program."
        registry.add("method", f"nlopt:{name}", partial(_orig, name.endswith("_L")), summary)

    registry.add("division", "nlopt:hybrid", BisectOrTrisect)
    registry.add("convention", "nlopt:hybrid", HybridConvention)
    registry.add("method", "hybrid", trisect.Hybrid)

    for name, summary in ALGORITHMS.items():
        registry.add("local", f"nlopt:{name}", partial(NloptLocal, name), f"NLopt: {summary}.")
