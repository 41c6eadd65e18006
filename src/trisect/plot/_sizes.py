"""The size-value diagram, in which selection takes place."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.result import Boxes, Result
from trisect.plot._partition import boxes_of
from trisect.plot._samples import Samples, better_half, drawable, frame_values, thinned
from trisect.plot._style import ACCENT, FEASIBLE, INK, LINE, chart, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sizes(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw each box by size and value, with the lower right hull and the selected boxes.

    The boxes are those from which the latest iteration chose, before it divided any.

    Args:
        result: A result, or the state that a callback receives.
        ax: Where to draw; by default in a new figure.
    """
    maximises = Samples(result).sign < 0
    boxes, selected = boxes_of(result)
    kept = len(boxes) - _count_pieces(boxes, selected)
    size = np.append(boxes.size[:kept], selected.size)
    value = drawable(np.append(boxes.value[:kept], selected.value))
    hull = _lower_right_hull(size, value)

    ax = chart(ax)
    rows = thinned(np.ones(len(size), bool), size, value)
    dots: dict[str, Any] = dict(FEASIBLE, markersize=4, alpha=0.55)
    ax.plot(size[rows], value[rows], color=LINE, label="boxes", **dots)
    ax.plot(size[hull], value[hull], color=INK, linewidth=1, label="hull")
    if len(selected):
        marks: dict[str, Any] = dict(FEASIBLE, markersize=7.5, mew=0.8, mec="white")
        ax.plot(size[kept:], value[kept:], color=ACCENT, label="selected", **marks)
    essential = np.append(value[hull], value[kept:])
    headroom = min(value.max(), essential.max() + np.ptp(essential))
    frame_values(ax, better_half(value), np.append(essential, headroom))
    ax.set_xlim(left=-0.02 * size.max())
    ax.set(xlabel="size", ylabel="value, negated" if maximises else "value")
    legend(ax, below=True)
    return ax


def _count_pieces(boxes: Boxes, selected: Boxes) -> int:
    """How many boxes came from the selected ones. They are the last, parent by parent."""
    centres = boxes.lower / 2 + boxes.upper / 2
    row = len(boxes) - 1
    for lower, upper in zip(selected.lower[::-1], selected.upper[::-1], strict=True):
        while row >= 0 and (lower <= centres[row]).all() and (centres[row] <= upper).all():
            row -= 1
    return len(boxes) - 1 - row


def _lower_right_hull(size: Array, value: Array) -> list[int]:
    """The rows of the hull's corners, from the best box to the largest."""
    order = np.lexsort((value, size))
    heads = order[np.unique(size[order], return_index=True)[1]]
    start = np.flatnonzero(value[heads] == value.min())[-1]
    hull: list[int] = []
    for row in heads[start:].tolist():
        while len(hull) > 1:
            a, b = hull[-2:]
            rise, run = value[[b, row]] - value[a], size[[b, row]] - size[a]
            if rise[0] * run[1] <= rise[1] * run[0]:
                break
            hull.pop()
        hull.append(row)
    return hull
