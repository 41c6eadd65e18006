"""The published variants. Each is only a choice of parts."""

from collections.abc import Callable

from trisect import Direct, LocalOptimizer, Selector
from trisect_direct._divisions.bisection import BisectCentre
from trisect_direct._selectors.biases import GlobalBias, Multilevel
from trisect_direct._selectors.hull import Hull, HullEnds
from trisect_direct._selectors.pareto import Pareto

# Any local optimizer that respects bounds fits. This one stops by itself, and scales well.
_LOCAL = "scipy:L-BFGS-B"
_LEAST_GAIN = 1e-8


def direct(eps: float = 1e-4) -> Direct:
    """DIRECT (Jones, Perttunen and Stuckman, 1993)."""
    return Direct(selector=Hull(eps=eps))


def direct_l(eps: float = 1e-4) -> Direct:
    """The locally biased DIRECT-l (Gablonsky and Kelley, 2001)."""
    return Direct(measure="gablonsky", selector=Hull(eps=eps, ties="oldest"))


def direct_rev(eps: float = 1e-4, local: str | LocalOptimizer | None = _LOCAL) -> Direct:
    """The revised DIRECT: one side, one tie, and local runs (Jones, 2001)."""
    selector = Hull(eps=eps, ties="oldest", eps_abs=_LEAST_GAIN)
    return Direct(division="trisect-one", selector=selector, local=local)


def direct_m(eps: float = 1e-4) -> Direct:
    """DIRECT-m, whose threshold follows the median value (Finkel and Kelley, 2006)."""
    return Direct(selector=Hull(eps=eps, scale="median"))


def direct_a(eps: float = 1e-4) -> Direct:
    """DIRECT-a, whose threshold follows the mean value (Liu, 2013)."""
    return Direct(selector=Hull(eps=eps, scale="mean"))


def direct_restart() -> Direct:
    """DIRECT-restart, which raises eps while it is stalled (Finkel and Kelley, 2004)."""
    return Direct(selector="hull-restart")


def aggressive() -> Direct:
    """Aggressive DIRECT, which divides a box of every size (Baker and others, 2000)."""
    return Direct(selector="every")


def plor(eps: float = 1e-4) -> Direct:
    """PLOR, which divides only the two ends of the hull (Mockus and others, 2017)."""
    return Direct(selector=HullEnds(eps=eps))


def direct_g() -> Direct:
    """DIRECT-G: the Pareto front of size and value (Stripinis and others, 2018)."""
    return Direct(division="trisect-in-cut-order", selector="pareto")


def direct_gl() -> Direct:
    """DIRECT-GL: the fronts by value and by distance (Stripinis and others, 2018)."""
    return Direct(division="trisect-in-cut-order", selector=Pareto(by="both", previous=True))


def one_dtc_gl() -> Direct:
    """1-DTC-GL: both Pareto fronts, cutting one side (Stripinis and Paulavičius, 2022)."""
    return Direct(division="trisect-one", selector="pareto-both")


def mrdirect(eps: float = 1e-4) -> Direct:
    """MrDIRECT, which cycles through three levels of boxes (Liu, Zeng and Yang, 2015)."""
    return Direct(selector=Multilevel(Hull(eps=eps)))


def gb_direct(eps: float = 1e-4) -> Direct:
    """Gb-DIRECT, which turns to large boxes when stalled (Paulavičius and others, 2014)."""
    return Direct(selector=GlobalBias(Hull(eps=eps, eps_abs=_LEAST_GAIN)))


def birect(eps: float = 1e-4) -> Direct:
    """BIRECT: bisection, with two samples on a diagonal (Paulavičius and others, 2018)."""
    return Direct(division="bisect-diagonal", selector=Hull(eps=eps))


def halrect(value: str = "blend", selector: str | Selector = "hull") -> Direct:
    """HALRECT: bisection, with samples at the centres (Stripinis and Paulavičius, 2023)."""
    return Direct(division=BisectCentre(value=value), selector=selector)


def dirmin(eps: float = 1e-4, local: str | LocalOptimizer = _LOCAL) -> Direct:
    """DIRMIN: DIRECT, with a local run from every selected box (Liuzzi and others, 2010)."""
    return Direct(selector=Hull(eps=eps), local=local, trigger="selected")


def birmin(eps: float = 1e-4, local: str | LocalOptimizer = _LOCAL) -> Direct:
    """BIRMIN: globally biased BIRECT, with local runs (Paulavičius and others, 2020)."""
    hull = Hull(eps=eps, ties="oldest", eps_abs=_LEAST_GAIN)
    selector = GlobalBias(hull, per="variable", near=None, rounding="down")
    return Direct(division="bisect-diagonal", selector=selector, local=local, trigger="stall")


BY_NAME: dict[str, Callable[..., Direct]] = {
    "direct": direct,
    "direct-l": direct_l,
    "direct-rev": direct_rev,
    "direct-m": direct_m,
    "direct-a": direct_a,
    "direct-restart": direct_restart,
    "aggressive": aggressive,
    "plor": plor,
    "direct-g": direct_g,
    "direct-gl": direct_gl,
    "1-dtc-gl": one_dtc_gl,
    "mrdirect": mrdirect,
    "gb-direct": gb_direct,
    "birect": birect,
    "halrect": halrect,
    "dirmin": dirmin,
    "birmin": birmin,
}
