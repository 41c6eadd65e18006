"""Evaluations that were made before this run, by their points."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trisect._base.types import Array
from trisect._problem.outcome import Reading

_LONGEST_KEY = 32
"""In variables. Longer points are hashed, or their index would be as large as the history."""


def keys_of(x: Array) -> list[bytes]:
    """For each point of a batch, what identifies it."""
    plain = np.add(x, 0.0, order="C")  # which turns -0.0 into 0.0
    if x.shape[1] > _LONGEST_KEY:
        return [hashlib.sha1(point, usedforsecurity=False).digest() for point in plain]
    keys: list[bytes] = plain.view(f"V{8 * x.shape[1]}").ravel().tolist()
    return keys


class Evaluations(NamedTuple):
    x: Array
    readings: list[Reading]

    def take(self, indices: Sequence[int]) -> "Evaluations":
        return Evaluations(self.x[list(indices)], [self.readings[index] for index in indices])


class Shelf:
    """Evaluations by point. Each is given out once, so a noisy objective's repeats replay too."""

    def __init__(self) -> None:
        self._readings: dict[bytes, list[Reading]] = {}

    def __bool__(self) -> bool:
        return bool(self._readings)

    def add(self, evaluations: Evaluations) -> None:
        for key, reading in zip(keys_of(evaluations.x), evaluations.readings, strict=True):
            self._readings.setdefault(key, []).append(reading)

    def take(self, key: bytes) -> Reading | None:
        readings = self._readings.get(key)
        if readings is not None and len(readings) == 1:
            del self._readings[key]
        return readings.pop(0) if readings else None


class Trail:
    """The evaluations of an earlier run that this one continues, in the order of their rows."""

    def __init__(self, evaluations: Evaluations, rows: list[int]) -> None:
        self._evaluations, self._rows = evaluations, rows
        self._keys = keys_of(evaluations.x)
        self._unused: dict[bytes, list[int]] = {}
        for index in reversed(range(len(rows))):
            self._unused.setdefault(self._keys[index], []).append(index)
        self._is_used = bytearray(len(rows))
        self._next = 0
        self._furthest = -1
        self.left = len(rows)
        """How many are still unused."""

    def __contains__(self, key: bytes) -> bool:
        return key in self._unused

    def take(self, key: bytes) -> Reading | None:
        indices = self._unused.get(key)
        if not indices:
            return None
        index = indices.pop()
        self._is_used[index], self.left = True, self.left - 1
        self._furthest = max(self._furthest, self._rows[index])
        while self._next < len(self._rows) and self._is_used[self._next]:
            self._next += 1
        return self._evaluations.readings[index]

    @property
    def next_key(self) -> bytes | None:
        """Of the first that is unused."""
        return self._keys[self._next] if self.left else None

    def is_left(self, rows: int) -> bool:
        """Whether a run with so many rows has passed one that it should have asked for."""
        return self.left > 0 and self._rows[self._next] < max(rows, self._furthest)

    def take_all(self) -> Evaluations:
        unused = [index for index, is_used in enumerate(self._is_used) if not is_used]
        self._unused.clear()
        self._is_used, self.left = bytearray(b"\1" * len(self._rows)), 0
        return self._evaluations.take(unused)


class Known:
    """All that the run can have without calling the objective."""

    def __init__(self, dimension: int) -> None:
        self.trail = Trail(Evaluations(np.empty((0, dimension)), []), [])
        self.others = Shelf()
        """Of other runs in the journal. One that is asked for counts as a new evaluation."""
        self.listed = Shelf()
        """In the history already, though the method has not seen them."""
        self.has_drifted = False
        self._latest: dict[bytes, Reading] = {}
        self._on_trail: dict[bytes, Reading] = {}

    def __bool__(self) -> bool:
        return bool(self.trail.left or self.others or self.listed or self._latest)

    def follow(self, evaluations: Evaluations, rows: list[int], repeats_differ: bool) -> None:
        self.trail = Trail(evaluations, rows)
        if not repeats_differ:
            self._on_trail = dict(zip(keys_of(evaluations.x), evaluations.readings, strict=True))

    def remember(self, evaluations: Evaluations) -> None:
        """These points are never to be paid for, however often the method asks."""
        self._latest.update(zip(keys_of(evaluations.x), evaluations.readings, strict=True))

    def drift(self) -> Evaluations:
        """Give up the trail, and return what was left of it."""
        self.has_drifted = True
        self._latest |= self._on_trail
        return self.trail.take_all()

    def again(self, key: bytes) -> Reading | None:
        """The reading of a point that costs no call, but a place in the budget."""
        reading = self.others.take(key)
        if reading is None:
            reading = self._latest.get(key)
        # Past the end of its trail, a method that pays for repeats is the unbroken run again.
        return self._on_trail.get(key) if reading is None and self.trail.left else reading
