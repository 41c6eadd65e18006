"""What all of Trisect's pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from trisect._extras import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
