"""Selectors that confine another selector to the large sizes, or to the small ones."""

import bisect
import itertools
import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs

import trisect
from trisect import Direct, InputError, Selector
from trisect.parts import Box, Partition, is_count, is_non_negative, is_one_of, per_run
from trisect_direct._selectors.hull import Hull
from trisect_direct._selectors.sizes import SizeSelector
from trisect_direct._selectors.statistics import differs

_SHARE_LEFT_OUT = 0.75
# The paper's cycle has an eighth step, of all boxes, but its counts come from these seven.
_QUANTILES = (1.0, 0.9, 1 / 9, 0.9, 0.9, 1 / 9, 0.9)

_is_tolerance: Any = attrs.validators.optional(is_non_negative)


def _selector(given: Any) -> Any:
    selector = trisect.registry.create("selector", given) if isinstance(given, str) else given
    if not isinstance(selector, Selector):
        raise InputError(f"selector must be a registered name or a Selector, got {given!r}")
    return selector


@attrs.frozen
class _Bias(Selector):
    """Offers some of the sizes to another selector, which may itself be a bias."""

    selector: "SizeSelector | _Bias" = attrs.field(factory=Hull, converter=_selector)

    @property
    def newest_first(self) -> bool:
        return self.selector.newest_first

    def objection(self, method: Direct) -> str | None:
        if isinstance(self.selector, SizeSelector | _Bias):
            return self.selector.objection(method)
        return "its selector cannot be confined to some of the sizes, as a SizeSelector can"

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        yield self.choose(partition.heads(), partition)

    @abstractmethod
    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        """As `SizeSelector.choose`."""

    def choose_globally(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.selector.choose_globally(heads, partition)


class _Stagnation:
    """How many iterations have passed since f_min last moved by 1%."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._nit, self._reference = partition.evaluator.nit, partition.created[0].value
        self.count = 0

    def update(self, counts: bool) -> None:
        nit, f_min = self._partition.evaluator.nit, self._partition.f_min
        if nit == self._nit:
            return
        self._nit = nit
        if differs(f_min, self._reference):
            self._reference, self.count = f_min, 0
        else:
            self.count += counts


@attrs.frozen
class GlobalBias(_Bias):
    """Leaves out the small boxes while f_min stalls (Paulavičius and others, 2014)."""

    patience: int = attrs.field(default=5, validator=is_count, kw_only=True)
    """How many iterations without a gain of 1% pass before the bias sets in."""
    per: str = attrs.field(default="run", validator=is_one_of("run", "variable"), kw_only=True)
    """With "variable", the patience is multiplied by the dimension."""
    period: int = attrs.field(default=5, validator=is_count, kw_only=True)
    """One stalled iteration in this many is an ordinary one."""
    near: float | None = attrs.field(default=0.01, validator=_is_tolerance, kw_only=True)
    """A stall counts only if the smallest chosen box is this near to f_min; with None, always."""
    rounding: str = attrs.field(
        default="nearest", validator=is_one_of("nearest", "down"), kw_only=True
    )
    """How the number of sizes to leave out is rounded."""

    _stagnation = per_run(_Stagnation)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        chosen = self.selector.choose(heads, partition)
        smallest = min(box.shape.size for box in chosen)
        first = bisect.bisect_left(heads, smallest, key=lambda head: head.shape.size)
        stalls = self._stagnation(partition)
        stalls.update(self.near is None or abs(heads[first].value - partition.f_min) <= self.near)
        patience = self.patience * (partition.evaluator.dimension if self.per == "variable" else 1)
        if stalls.count <= patience or stalls.count % self.period == 0:
            return chosen
        left_out = _SHARE_LEFT_OUT * (len(heads) - 1 - first)
        first += math.floor(left_out + 0.5 if self.rounding == "nearest" else left_out)
        return self.selector.choose_globally(heads[first:], partition)


class _Census:
    """How many boxes there are of each size."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._counts: Counter[float] = Counter()
        self._created = self._divided = 0

    def heads_up_to(self, quantile: float, heads: list[Box]) -> list[Box]:
        """The heads whose size is at or below this quantile of their groups' sizes."""
        created, divided = self._partition.created, self._partition.divided
        self._counts.update(box.shape.size for box in created[self._created :])
        self._counts.subtract(box.shape.size for box in divided[self._divided :])
        self._created, self._divided = len(created), len(divided)
        totals = list(itertools.accumulate(self._counts[head.shape.size] for head in heads))
        # The i-th smallest of N sits at (i - 0.5) / N, and no size lies between it and the next.
        place = math.floor(quantile * totals[-1] + 0.5)
        return heads[: bisect.bisect_left(totals, place) + 1]


@attrs.frozen
class Multilevel(_Bias):
    """Cycles between all boxes, the smaller 90% and the smallest ninth (Liu and others, 2015)."""

    _census = per_run(_Census)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        quantile = _QUANTILES[partition.evaluator.nit % len(_QUANTILES)]
        admitted = self._census(partition).heads_up_to(quantile, heads)
        return self.selector.choose(admitted, partition)
