"""The simplest selector that covers the domain."""

import attrs

from trisect.parts import Box, Partition
from trisect_direct._selectors.sizes import SizeSelector


@attrs.frozen(kw_only=True)
class Largest(SizeSelector):
    """The best of the largest boxes, and no other."""

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        return self.with_ties(heads[-1:], partition)
