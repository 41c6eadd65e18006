"""A Trisect plugin: a selector that follows up each gain at once, and a method that uses it."""

from collections.abc import Iterator

import attrs

import trisect
from trisect.parts import Box, Partition, Registrar, is_count
from trisect_direct import Hull


@attrs.frozen(kw_only=True)
class Dive(trisect.Selector):
    """The hull; then the best box, again and again, for as long as that brings a gain."""

    depth: int = attrs.field(default=10, validator=is_count)
    """The most divisions that one dive may take."""
    hull: Hull = Hull()

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        best = partition.f_min
        yield from self.hull.select(partition)
        for _ in range(self.depth):
            heads = partition.heads()
            if not (heads and partition.f_min < best):
                return
            best = partition.f_min
            yield [min(heads)]


def direct_dive(depth: int = 10) -> trisect.Direct:
    """DIRECT that dives into the best box after each gain."""
    return trisect.Direct(selector=Dive(depth=depth))


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("selector", "dive", Dive)
    registry.add("method", "direct-dive", direct_dive)
