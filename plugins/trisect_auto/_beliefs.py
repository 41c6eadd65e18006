"""With noise: what the searches believe about points, and how large the noise is."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from trisect.parts import Array, Partition

_GROUPS = 256
_ENOUGH = 12
"""Degrees of freedom. More would be borrowed from points that are ever less alike."""
_ALIKE = 5.0
"""Repeats say nothing of the noise at values more than so many of their deviations away."""


class Belief(NamedTuple):
    """A search's estimate of the true value at a row."""

    row: int
    value: float
    error: float


class Noise(NamedTuple):
    deviation: float
    freedom: int
    """The degrees of freedom behind it; 0 if it is a guess."""


class Beliefs:
    """What the searches of one noisy run share."""

    def __init__(self, partition: Partition) -> None:
        self.offers: dict[Hashable, Belief] = {}
        """The latest best point of each search that has one."""
        self.sealed: set[int] = set()
        """The rows that measure the answer. Nothing may be chosen by them, lest they flatter."""
        self.answer: int | None = None
        self.is_offered = False
        """Whether the answer is a search's offer, rather than a low value that was looked into."""
        self.is_flaky = False
        """Whether a point has both failed and worked, so that failures say little of a place."""
        self._repeats: dict[Hashable, tuple[float, float, int]] = {}
        """For a point: the mean, the root of the sum of squares about it, and their freedom."""

    @classmethod
    def of(cls, partition: Partition) -> "Beliefs":
        return partition.state(cls, cls)

    def note_repeats(self, point: Hashable, values: Array) -> None:
        """Keep the scatter of all the values so far at one point."""
        self.is_flaky |= bool(values.min() < math.inf == values.max())
        values = values[values < math.inf]
        if len(values) > 1:
            mean, freedom = float(values.mean()), len(values) - 1
            self._repeats.pop(point, None)
            # Squares could leave the range of floats. Equal values must give exactly 0.
            offsets = values - values[0]
            self._repeats[point] = mean, math.hypot(*offsets - offsets.mean()), freedom
            if len(self._repeats) > _GROUPS:
                del self._repeats[next(iter(self._repeats))]

    def noise_at(self, value: float, point: Hashable = None) -> Noise:
        """Pooled from a point's own repeats and those at like values, which it may grow with."""
        if not self._repeats:
            return Noise(0.0, 0)
        means, norms, freedoms = np.array(list(self._repeats.values())).T
        gaps = np.abs(means - value)
        if point in self._repeats:
            gaps[list(self._repeats).index(point)] = -1.0
        order = gaps.argsort(kind="stable")
        counts = freedoms[order].cumsum()
        pooled = np.hypot.accumulate(norms[order]) / np.sqrt(counts)
        is_alike = np.logical_and.accumulate(gaps[order] <= _ALIKE * pooled)
        last = min(int(np.searchsorted(counts, _ENOUGH)), int(is_alike.sum()) - 1)
        # Counts and other coarse values can agree by chance, which does not make them exact.
        deviation = pooled[max(last, 0)] or pooled[-1]
        return Noise(float(deviation), int(counts[last]) if last >= 0 else 0)
