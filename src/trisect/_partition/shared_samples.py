"""Recognising a sample that several boxes reach, each with its own rounding."""

import bisect
import math

import numpy as np

from trisect._base.types import Array


class Coordinates:
    """The values that each variable has taken, which are few when boxes share their samples."""

    def __init__(self, resolution: Array) -> None:
        # Sides close at four times the resolution, so distinct samples are further apart.
        self._reach = (resolution / 4).tolist()
        self._known: list[list[float]] = [[-math.inf, math.inf] for _ in self._reach]

    def snap(self, points: Array) -> Array:
        """The points, with a known value in place of each that is only rounding away from it."""
        columns = points.T.tolist()
        for column, known, reach in zip(columns, self._known, self._reach, strict=True):
            for index, value in enumerate(column):
                place = bisect.bisect_left(known, value - reach)
                if known[place] <= value + reach:
                    column[index] = known[place]
                else:
                    known.insert(place, value)
        return np.array(columns).T.copy()
