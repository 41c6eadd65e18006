"""Pictures of a run. Each function takes matplotlib axes, or makes its own, and returns them."""

from trisect.plot._convergence import convergence
from trisect.plot._pairs import pairs
from trisect.plot._partition import partition
from trisect.plot._sizes import sizes

__all__ = ["convergence", "pairs", "partition", "sizes"]
