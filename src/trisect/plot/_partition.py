"""The boxes of a partition, over the contours of the objective."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array, Mask
from trisect._evaluation.result import Boxes, Result, best_row_of
from trisect.plot._colours import Colours
from trisect.plot._samples import Samples, frame_values, thinned
from trisect.plot._scale import Scale
from trisect.plot._style import ACCENT, FEASIBLE, INFEASIBLE, INK, LINE, legend, new_figure
from trisect.plot._terrain import Terrain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BOXES = 20_000


def partition(
    result: Result,
    fun: Callable[..., Any] | None = None,
    *,
    variables: Iterable[int | str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the boxes over contours, and pick out those that the latest iteration selected.

    With more than two free variables, this is a slice through the best point.

    Args:
        result: A result, or the state that a callback receives.
        fun: The objective, to be called at about 10,000 points, one at a time. Without it, the
            contours are interpolated from the samples.
        variables: The names or indices of two variables, or of one; by default the first.
        ax: Where to draw; by default in a new figure.
    """
    run = Samples(result)
    scales = run.scales(variables, 2)
    boxes, selected = boxes_of(result)
    if len(scales) > 2:
        raise InputError(f"A partition is drawn over one or two variables, not {len(scales)}")
    if not (fun is None or callable(fun)):
        raise InputTypeError(f"fun must be callable, got {fun!r}")

    hidden = [scale.index for scale in run.free if scale not in scales]
    assert result.region is not None
    low, high = result.region[hidden].T
    x = result.history.x
    in_slice: Mask = ((low <= x[:, hidden]) & (x[:, hidden] <= high)).all(axis=1)
    terrain = Terrain(run, scales)
    if fun is not None:
        terrain.evaluate(fun)
    elif len(scales) == 2:
        terrain.interpolate(in_slice)

    ax = ax or new_figure(5.8, 5.0).add_subplot()
    across = scales[0].place(x)
    scales[0].apply(ax, "x")
    if len(scales) == 2:
        up = scales[1].place(x)
        scales[1].apply(ax, "y")
        _draw_contours(ax, terrain, run.sign, "objective" if fun else "objective, interpolated")
    else:
        up = run.values
        ax.plot(terrain.positions[0], terrain.values, color=LINE)
        ax.set_ylabel("objective")
        frame_values(ax, np.append(terrain.values, up[in_slice]), up[best_row_of(result)])

    # The middle of the best box is on no face, as the best point itself may be.
    anchor = low / 2 + high / 2
    plain_boxes = {"facecolor": "none", "edgecolor": INK, "linewidth": 0.4, "alpha": 0.75}
    _draw_boxes(ax, _corners(boxes, scales, hidden, anchor), **plain_boxes)
    chosen = {"facecolor": (ACCENT, 0.3), "edgecolor": ACCENT, "linewidth": 1.5}
    _draw_boxes(ax, _corners(selected, scales, hidden, anchor), label="selected", **chosen)

    if len(rows := thinned(run.feasible & in_slice, across, up)):
        label = "feasible" if run.constrained else "samples"
        ax.plot(across[rows], up[rows], color=INK, label=label, **FEASIBLE)
    run.mark_faults(ax, across, up, in_slice)
    run.mark_best(ax, across, up)
    if hidden:
        ax.set_title("slice through the best point", fontsize="medium")
    legend(ax, below=True)
    return ax


def boxes_of(result: Result) -> tuple[Boxes, Boxes]:
    if result.boxes is None or result.selected is None or not len(result.boxes):
        raise InputError("This result has no boxes to draw; convergence and pairs need none")
    return result.boxes, result.selected


def _draw_contours(ax: Axes, terrain: Terrain, sign: float, label: str) -> None:
    if np.isfinite(terrain.values).any():
        colours = Colours(terrain.values, sign, "Blues", (0.72, 0.02))
        ax.contourf(*terrain.positions, terrain.values.T, colours.levels, **colours.keywords)
        colours.add_bar(ax, label, fraction=0.04, aspect=28, pad=0.02)
    excess = terrain.excess.T
    if (excess > 0).any():
        from_0 = [np.finfo(float).tiny, np.nanmax(excess)]
        ax.contourf(*terrain.positions, excess, from_0, colors="white", alpha=0.6)
        if (excess <= 0).any():
            ax.contour(*terrain.positions, excess, [0], colors=INFEASIBLE["color"], linewidths=1.2)


def _corners(boxes: Boxes, scales: Sequence[Scale], hidden: list[int], anchor: Array) -> Array:
    """(k, variables, 2) ends of the sides of the boxes that meet the slice; the largest only."""
    meets = (boxes.lower[:, hidden] <= anchor) & (anchor <= boxes.upper[:, hidden])
    rows = np.flatnonzero(meets.all(axis=1))
    rows = rows[np.argsort(-boxes.size[rows], kind="stable")[:_MOST_BOXES]]
    ends = [
        s.span(*np.sort([s.place(boxes.lower)[rows], s.place(boxes.upper)[rows]], 0))
        for s in scales
    ]
    return np.transpose(ends, (2, 0, 1))


def _draw_boxes(ax: Axes, corners: Array, **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    if not len(corners):
        return
    if corners.shape[1] == 1:  # intervals, as tall as the axes
        corners = np.hstack([corners, np.broadcast_to([0.0, 1.0], corners.shape)])
        style["transform"] = ax.get_xaxis_transform()
    outlines = np.dstack([corners[:, 0, [0, 1, 1, 0]], corners[:, 1, [0, 0, 1, 1]]])
    ax.add_collection(PolyCollection(outlines, **style), autolim=False)  # type: ignore[arg-type]
