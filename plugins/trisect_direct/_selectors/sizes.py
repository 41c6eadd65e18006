"""Selectors that weigh one size against another, and the tie rule that they share."""

from abc import abstractmethod
from collections.abc import Iterator

import attrs

from trisect import Selector
from trisect.parts import Box, Partition, is_one_of

_TIE = 1e-13

is_tie_rule = is_one_of("all", "oldest", "newest")


@attrs.frozen(kw_only=True)
class SizeSelector(Selector):
    """The base of selectors that take a tie rule, and can be confined to some of the sizes."""

    ties: str = attrs.field(default="oldest", validator=is_tie_rule)
    """Which of the boxes that tie for the best of a size are divided: all, oldest or newest."""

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
        return [box for head in heads for box in partition.ties(head, _TIE)]


@attrs.frozen(kw_only=True)
class Every(SizeSelector):
    """The best box of every size (Baker, Watson, Grossman, Mason and Haftka, 2000)."""

    ties: str = attrs.field(default="newest", validator=is_tie_rule)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(heads[::-1], partition)
