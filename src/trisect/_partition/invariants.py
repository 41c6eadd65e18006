"""What must hold of every division. Each test says how it is broken, or else returns None.

The first box is the one piece of the parent None.
"""

import math
from collections.abc import Sequence

import numpy as np

from trisect._base.types import Array
from trisect._partition.boxes import Box
from trisect._partition.partition import Partition

_ROUNDING = 1e-9
_RESOLUTIONS = 8  # how far the sums that place a box can be off


def gap_or_overlap(parent: Box | None, pieces: Sequence[Box], partition: Partition) -> str | None:
    evaluator = partition.evaluator
    low, high = (evaluator.lower, evaluator.upper) if parent is None else _ends(parent, partition)
    if (high - low <= _RESOLUTIONS * evaluator.resolution).any():
        return None  # floats cannot tell
    ends = np.reshape([_ends(piece, partition) for piece in pieces], (-1, 2, len(low)))
    lower, upper = ((ends - low) / (high - low)).transpose(1, 0, 2)
    slack = _ROUNDING + _RESOLUTIONS * evaluator.resolution / (high - low)
    where = f"the box from {low.tolist()} to {high.tolist()}"
    if not ((lower > -slack).all() and (upper < 1 + slack).all()):
        return f"a piece leaves {where}"
    for index in range(1, len(pieces)):
        shared = np.minimum(upper[:index], upper[index]) - np.maximum(lower[:index], lower[index])
        if (shared >= slack).all(axis=1).any():
            return f"two pieces of {where} overlap"
    filled = np.prod(upper - lower, axis=1).sum()
    if filled <= 1 - 10 * slack.sum():
        return f"there is a gap: pieces fill {filled:.1%} of {where}"
    return None


def false_shape(parent: Box | None, pieces: Sequence[Box], partition: Partition) -> str | None:
    if parent is not None and len(pieces) < 2:
        return f"it split a box into {len(pieces)}, not two or more"
    continuous = partition.evaluator.levels == 0
    for piece in pieces:
        widths, claimed = partition.extent(piece)[1], np.array(piece.shape.widths)
        if (np.abs(widths - claimed) > _ROUNDING**0.5 * claimed)[continuous].any():
            return f"a piece with the widths {widths.tolist()} has the {piece.shape}"
    return None


def false_sample(parent: Box | None, pieces: Sequence[Box], partition: Partition) -> str | None:
    evaluator = partition.evaluator
    for piece in pieces:
        if not math.isfinite(piece.value):
            return f"a piece has the value {piece.value}"
        if not 0 <= piece.row < evaluator.nfev:
            return f"a piece has the unknown row {piece.row}"
        (low, high), point = _ends(piece, partition), evaluator.points[piece.row]
        slack = _ROUNDING * (high - low) + _RESOLUTIONS * evaluator.resolution
        if not ((low - slack <= point) & (point <= high + slack)).all():
            return (
                f"the piece from {low.tolist()} to {high.tolist()} has the sample {point.tolist()}"
            )
    return None


class Ages:
    """The ages of the undivided boxes, as divisions are shown one after another."""

    def __init__(self) -> None:
        self._ages: set[int] = set()

    def repeated(self, parent: Box | None, pieces: Sequence[Box], _: Partition) -> str | None:
        if parent is None:
            self._ages.clear()
        else:
            self._ages.remove(abs(parent.age))
        for piece in pieces:
            if abs(piece.age) in self._ages:
                return f"two boxes have the age {piece.age}; partition.new_box issues new ones"
            self._ages.add(abs(piece.age))
        return None


def _ends(box: Box, partition: Partition) -> tuple[Array, Array]:
    centre, widths = partition.extent(box)
    return centre - widths / 2, centre + widths / 2
