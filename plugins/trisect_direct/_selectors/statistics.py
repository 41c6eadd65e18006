"""Running statistics of a run. Each reads only what is new since it was last asked."""

import math
from abc import ABC, abstractmethod
from heapq import heappush, heappushpop

import numpy as np

from trisect.parts import Array, Partition


class Average(ABC):
    """An average of the values of all evaluations that did not fail."""

    def __init__(self, partition: Partition) -> None:
        self._evaluator = partition.evaluator
        self._seen = 0

    @abstractmethod
    def __call__(self) -> float:
        """The average as it is now; 0 while there is no value."""

    def _fresh(self) -> Array:
        fresh = self._evaluator.values[self._seen :]
        self._seen += len(fresh)
        return fresh[np.isfinite(fresh)]


class Mean(Average):
    def __init__(self, partition: Partition) -> None:
        super().__init__(partition)
        self._count, self._mean = 0, 0.0

    def __call__(self) -> float:
        fresh = self._fresh()
        if len(fresh):
            before, self._count = self._count, self._count + len(fresh)
            # Weighted before they are added, because the plain sum could overflow.
            self._mean = self._mean * (before / self._count) + sum((fresh / self._count).tolist())
        return self._mean


class Median(Average):
    """The median lies between the tops of two heaps."""

    def __init__(self, partition: Partition) -> None:
        super().__init__(partition)
        self._negated_lower: list[float] = []
        self._upper: list[float] = []

    def __call__(self) -> float:
        lower, upper = self._negated_lower, self._upper
        for value in self._fresh().tolist():
            if len(lower) == len(upper):
                heappush(upper, -heappushpop(lower, -value))
            else:
                heappush(lower, -heappushpop(upper, value))
        if len(upper) > len(lower):
            return upper[0]
        return 0.5 * upper[0] - 0.5 * lower[0] if upper else 0.0


class Stalls:
    """How many iterations in a row have lowered f_min by less than 1e-4."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._nit, self._f_min, self._count = -1, math.inf, 0

    def __call__(self) -> int:
        nit, f_min = self._partition.evaluator.nit, self._partition.f_min
        if nit != self._nit:
            self._count = self._count + 1 if self._f_min - f_min < 1e-4 else 0
            self._nit, self._f_min = nit, f_min
        return self._count


def differs(value: float, reference: float) -> bool:
    """Whether a value is more than 1% away from an earlier one."""
    return abs(value - reference) > 0.01 * abs(value)
