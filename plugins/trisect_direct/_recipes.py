"""The published variants. Each is only a choice of parts."""

from trisect import Direct
from trisect_direct._hull import Hull


def direct(eps: float = 1e-4) -> Direct:
    """DIRECT (Jones, Perttunen and Stuckman, 1993)."""
    return Direct(selector=Hull(eps=eps))


def direct_l(eps: float = 1e-4) -> Direct:
    """The locally biased DIRECT-l (Gablonsky and Kelley, 2001)."""
    return Direct(measure="gablonsky", selector=Hull(eps=eps, ties="oldest"))
