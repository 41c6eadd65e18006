"""Selectors that weigh one size against another, and the tie rule that they share."""

from abc import abstractmethod
from collections.abc import Iterator

import attrs

from trisect import Selector
from trisect.parts import Box, Partition, is_one_of, per_run

# Values this close are equal but for rounding, as in Gablonsky's program.
_TIE = 1e-13
# Values that are all below this would tie for being small, so the tolerance shrinks with them.
_ORDINARY_SCALE = 1e-4

is_tie_rule = is_one_of("all", "oldest", "newest")


class _TieTolerance:
    """Follows the second largest magnitude so far, as the largest may be a constant penalty."""

    def __init__(self, partition: Partition) -> None:
        self._created, self._seen = partition.created, 0
        self._largest = self._scale = 0.0

    def __call__(self) -> float:
        if self._scale < _ORDINARY_SCALE:
            fresh = {abs(box.value) for box in self._created[self._seen :]}
            self._seen = len(self._created)
            self._scale, self._largest = [0.0, *sorted({*fresh, self._scale, self._largest})][-2:]
        return _TIE if self._scale >= _ORDINARY_SCALE else _TIE * self._scale


@attrs.frozen(kw_only=True)
class SizeSelector(Selector):
    """The base of selectors that take a tie rule, and can be confined to some of the sizes."""

    ties: str = attrs.field(default="oldest", validator=is_tie_rule)
    """Which of the boxes that tie for the best of a size are divided: all, oldest or newest."""

    _tie_tolerance = per_run(_TieTolerance)

    @property
    def newest_first(self) -> bool:
        return self.ties == "newest"

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        yield self.choose(partition.heads(), partition)

    @abstractmethod
    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        """The boxes to divide, of the sizes of `heads`, which run from small to large.

        This may be asked more than once in an iteration.
        """

    def choose_globally(self, heads: list[Box], partition: Partition) -> list[Box]:
        """As `choose`, when a global bias has already left out the small sizes."""
        return self.choose(heads, partition)

    def with_ties(self, heads: list[Box], partition: Partition) -> list[Box]:
        """The heads, and whichever boxes of equal value the tie rule adds."""
        if self.ties != "all":
            return heads
        within = self._tie_tolerance(partition)()
        return [box for head in heads for box in partition.ties(head, within)]


@attrs.frozen(kw_only=True)
class Every(SizeSelector):
    """The best box of every size (Baker, Watson, Grossman, Mason and Haftka, 2000)."""

    ties: str = attrs.field(default="newest", validator=is_tie_rule)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(heads[::-1], partition)
