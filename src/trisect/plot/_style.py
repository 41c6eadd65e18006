"""What all of Trisect's pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from trisect._base.extras import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, LINE, ACCENT = "#1c2833", "#1f6fb2", "#f07c00"

# Keywords of `Axes.plot` for each kind of sample.
FEASIBLE: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.6, "mew": 0}
INFEASIBLE: dict[str, Any] = dict(FEASIBLE, markersize=3.4, mew=0.6, mfc="none", color="#8e6bb0")
FAILED: dict[str, Any] = dict(FEASIBLE, marker="x", markersize=3.6, mew=0.7, color="#c0392b")
BEST: dict[str, Any] = dict(FEASIBLE, marker="*", markersize=13, mew=0.7, mfc="#ffd400", color=INK)

_COMPACT: dict[str, Any] = {
    "fontsize": "small",
    "handletextpad": 0.4,
    "columnspacing": 0.8,
    "handlelength": 1.3,
}


def new_figure(width: float = 6.4, height: float = 4.4, *, on_screen: bool = True) -> Figure:
    """A figure that pyplot can show or, if it is only to be saved, one that needs no display."""
    if on_screen:
        make = import_extra("matplotlib.pyplot", "plot").figure
    else:
        make = import_extra("matplotlib.figure", "plot").Figure
    figure: Figure = make(figsize=(width, height), layout="constrained")
    return figure


def chart(ax: Axes | None) -> Axes:
    """The given axes or new ones, with a light grid and an open frame."""
    ax = ax or new_figure().add_subplot()
    ax.grid(color="0.92", linewidth=0.8)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(text: object) -> str:
    """A user's text, which matplotlib must take neither for mathematics nor for a hidden label."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def line_style(index: int) -> dict[str, Any]:
    """A look that tells a line from forty others."""
    return {"color": f"C{index % 10}", "linestyle": ("-", "--", ":", "-.")[index // 10 % 4]}


def legend(ax: Axes, *, below: bool = False) -> None:
    """A key to whatever has a label. It goes `below` only where a layout engine makes room."""
    count = len(ax.get_legend_handles_labels()[1])
    if count and below and ax.figure.figure.get_layout_engine():
        from matplotlib.transforms import offset_copy

        under_label = offset_copy(ax.transAxes, ax.figure, y=-32, units="points")  # type: ignore[arg-type]
        place = dict(_COMPACT, bbox_to_anchor=(0.5, 0), bbox_transform=under_label)
        ax.legend(loc="upper center", ncols=count, frameon=False, **place)
    elif count:
        ax.legend(loc="upper right", edgecolor="none", framealpha=0.9, **_COMPACT)
