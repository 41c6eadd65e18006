"""Samples by pairs of variables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trisect._base.errors import InputError
from trisect._base.types import Array, Mask
from trisect._evaluation.result import Result, best_row_of
from trisect.plot._colours import Colours
from trisect.plot._samples import Samples, drawable, frame_values, thinned
from trisect.plot._scale import Scale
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

    x, shades = result.history.x, _Shades.of(run)
    colours = _colours(shades, x, scales)
    for row, column in np.ndindex(count, count):
        ax = grid.item(row, column)
        if column > row:
            ax.set_axis_off()
            continue
        across = scales[column].place(x)
        up = run.values if row == column else scales[row].place(x)
        scales[column].apply(ax, "x")
        if row == column:
            frame_values(ax, up, up[best_row_of(result) : best_row_of(result) + 1])
            ax.set(facecolor="0.96", ylabel="objective")
            ax.yaxis.set(ticks_position="right", label_position="right")
        else:
            scales[row].apply(ax, "y")
        if colours:
            rows = shades.best_last(thinned(shades.rows, across, up))
            ax.scatter(
                across[rows], up[rows], 9, shades.values[rows], lw=0, zorder=2, **colours.keywords
            )
        run.mark_faults(ax, across, up, ~shades.rows)
        run.mark_best(ax, across, up)
        _label_edges_only(ax, bottom=row == count - 1, side=column in (0, row))
        # What a panel on the diagonal writes to its right has the empty panel there to itself.
        ax.yaxis.set_in_layout(row != column or row == count - 1)

    if colours:
        colours.add_bar(grid.ravel().tolist(), shades.label, fraction=0.03, aspect=30, shrink=0.7)
    if count > 1:
        handles, labels = grid[1, 0].get_legend_handles_labels()
        title = f"{count} of {len(run.free)} variables" if count < len(run.free) else None
        grid[0, -1].legend(handles, labels, title=title, loc="upper right", frameon=False)
    return grid


def pairs_size(count: int) -> tuple[float, float]:
    """The width and height of a figure for this many variables."""
    return 1.5 * count + 3.2, 1.5 * count + 2.0


class _Shades(NamedTuple):
    """What the colours stand for: the feasible values or, if there are none, the violations."""

    label: str
    rows: Mask
    values: Array
    sign: float

    @classmethod
    def of(cls, run: Samples) -> _Shades:
        if run.feasible.any():
            return cls("objective", run.feasible, run.values, run.sign)
        return cls("violation", run.infeasible, drawable(run.result.history.violation), 1.0)

    def best_last(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        return rows[np.argsort(-self.sign * self.values[rows])]


def _colours(shades: _Shades, x: Array, scales: list[Scale]) -> Colours | None:
    rows = shades.best_last(np.flatnonzero(shades.rows))[::-1]
    if not len(rows):
        return None
    # Samples that cover one another count once, or the optimum would take most colours.
    places = np.column_stack([scale.unit(scale.place(x)[rows]) for scale in scales])
    on_top = np.unique(np.round(places * 80), axis=0, return_index=True)[1]
    return Colours(shades.values[rows[on_top]], shades.sign, "viridis", (0.0, 0.95))


def _label_edges_only(ax: Any, *, bottom: bool, side: bool) -> None:
    ax.tick_params(labelsize="small")
    if not bottom:
        ax.set_xlabel("")
        ax.tick_params(which="both", labelbottom=False)
    if not side:
        ax.set_ylabel("")
        ax.tick_params(which="both", labelleft=False)
