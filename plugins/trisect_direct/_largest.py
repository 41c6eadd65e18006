"""The simplest selector that covers the domain."""

from collections.abc import Iterator

import attrs

from trisect import Selector
from trisect.parts import Box, Partition


@attrs.frozen
class Largest(Selector):
    """The best of the largest boxes, and no other."""

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        yield partition.heads()[-1:]
