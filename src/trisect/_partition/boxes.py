"""The small records that the partition loop passes between parts."""

from typing import Any, NamedTuple

import attrs

from trisect._base.types import Array
from trisect._partition.shapes import Shape

UNSAMPLED = -1
"""The row of a box that has no sample yet. Only `Hybrid` can give such a box its value."""


@attrs.frozen(eq=False)
class Layout:
    """Where a box lies, if not around its sample. Subclass it to keep more with a box."""

    centre: Array
    widths: Array


@attrs.frozen(eq=False)
class Start(Layout):
    """The layout of an `UNSAMPLED` box, with the point at which its local run starts."""

    point: Array


class Box(NamedTuple):
    """A box of the partition. Boxes of one size sort as tuples: by value, then by age."""

    value: float
    """What selection ranks the box by; always finite."""
    age: int
    """Breaks ties, lowest first, and is unique among the undivided boxes.

    `partition.new_box` issues ages. A rule whose every new box has a new sample may use their
    rows instead. For a selector that wants the newest first, every age is stored as its negative.
    """
    row: int
    """The evaluation that stands for the box: its centre, unless it has a layout."""
    shape: Shape
    layout: Layout | None = None


class Cut(NamedTuple):
    """The points that dividing one box needs."""

    points: Array
    """(k, dimension) offsets from the box's sample, or points if the rule is not `relative`."""
    plan: Any = None
    """Whatever the rule wants to have back when it splits the box."""
