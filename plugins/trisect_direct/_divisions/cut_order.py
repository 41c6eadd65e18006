"""Trisection whose boxes are numbered as the authors of DIRECT-GL number them."""

import attrs

from trisect.parts import Box, Cut, Partition
from trisect_direct._divisions.trisection import TrisectAll


@attrs.frozen
class TrisectInCutOrder(TrisectAll):
    """As trisect-all, but new boxes are born in the order of the cuts, not of the samples."""

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        pieces = super().split(box, cut, rows, values, partition)
        if len(rows) <= 2:
            return pieces
        *new, middle = pieces
        ages = sorted(piece.age for piece in new)
        renumbered = [
            Box(piece.value, age, *piece[2:]) for piece, age in zip(new, ages, strict=True)
        ]
        return [*renumbered, middle]
