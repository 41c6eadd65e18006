"""Samples by pairs of variables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trisect._base.errors import InputError
from trisect._evaluation.result import Result, best_row_of
from trisect.plot._colours import Colours
from trisect.plot._samples import Samples, Scale, frame_values, thinned
from trisect.plot._style import new_figure

DEFAULT_VARIABLES = 6
_MOST_VARIABLES = 12


def pairs(
    result: Result, *, variables: Iterable[int | str] | None = None, axes: Any = None
) -> NDArray[Any]:
    """Draw the samples by each pair of variables and, on the diagonal, their values by each one.

    Args:
        result: A result, or the state that a callback receives.
        variables: The names or indices of up to twelve variables; by default the first six.
        axes: A square array of axes, a row for each variable; by default those of a new figure.
    """
    run = Samples(result)
    scales = run.scales(variables, DEFAULT_VARIABLES)
    count = len(scales)
    if count > _MOST_VARIABLES:
        raise InputError(f"pairs can draw up to {_MOST_VARIABLES} variables, got {count}")
    if axes is None:
        axes = new_figure(*pairs_size(count)).subplots(count, count)
    grid: NDArray[Any] = np.array(axes, dtype=object, ndmin=2)
    if grid.shape != (count, count):
        raise InputError(f"axes must have shape ({count}, {count}), got {grid.shape}")

    x, colours = result.history.x, _colours(run, scales)
    for row, column in np.ndindex(count, count):
        ax = grid.item(row, column)
        if column > row:
            ax.set_axis_off()
            continue
        across = x[:, scales[column].index]
        up = run.values if row == column else x[:, scales[row].index]
        scales[column].apply(ax, "x")
        if row == column:
            frame_values(ax, up, up[best_row_of(result) : best_row_of(result) + 1])
            ax.set(facecolor="0.96", ylabel="objective")
            ax.yaxis.set(ticks_position="right", label_position="right")
        else:
            scales[row].apply(ax, "y")
        if colours:
            rows = _best_last(run, thinned(run.feasible, across, up))
            ax.scatter(
                across[rows], up[rows], 9, run.values[rows], lw=0, zorder=2, **colours.keywords
            )
        run.mark_faults(ax, across, up)
        run.mark_best(ax, across, up)
        _label_edges_only(ax, bottom=row == count - 1, side=column in (0, row))
        # What a panel on the diagonal writes to its right has the empty panel there to itself.
        ax.yaxis.set_in_layout(row != column or row == count - 1)

    if colours:
        colours.add_bar(grid.ravel().tolist(), "objective", fraction=0.03, aspect=30, shrink=0.7)
    if count > 1:
        handles, labels = grid[1, 0].get_legend_handles_labels()
        title = f"{count} of {len(run.free)} variables" if count < len(run.free) else None
        grid[0, -1].legend(handles, labels, title=title, loc="upper right", frameon=False)
    return grid


def pairs_size(count: int) -> tuple[float, float]:
    """The width and height of a figure for this many variables."""
    return 1.5 * count + 3.2, 1.5 * count + 2.0


def _best_last(run: Samples, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return rows[np.argsort(-run.sign * run.values[rows])]


def _colours(run: Samples, scales: list[Scale]) -> Colours | None:
    rows = _best_last(run, np.flatnonzero(run.feasible))[::-1]
    if not len(rows):
        return None
    # Samples that cover one another count once, or the optimum would take most colours.
    x = run.result.history.x
    places = np.column_stack([scale.unit(x[rows, scale.index]) for scale in scales])
    on_top = np.unique(np.round(places * 80), axis=0, return_index=True)[1]
    return Colours(run.values[rows[on_top]], run.sign, "viridis", (0.0, 0.95))


def _label_edges_only(ax: Any, *, bottom: bool, side: bool) -> None:
    ax.tick_params(labelsize="small")
    if not bottom:
        ax.set_xlabel("")
        ax.tick_params(which="both", labelbottom=False)
    if not side:
        ax.set_ylabel("")
        ax.tick_params(which="both", labelleft=False)
