"""The two published diameter measures."""

import math

import attrs

from trisect.parts import Array


@attrs.frozen
class HalfDiagonal:
    """The distance from the centre to a corner (Jones, Perttunen and Stuckman, 1993)."""

    def __call__(self, widths: Array) -> float:
        return 0.5 * math.hypot(*widths.tolist())


@attrs.frozen
class LongestSide:
    """The longest side, which makes few groups and a local bias (Gablonsky and Kelley, 2001)."""

    def __call__(self, widths: Array) -> float:
        sides: list[float] = widths.tolist()
        return max(sides)
