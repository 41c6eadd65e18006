"""Data profiles (Moré and Wild, 2009)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from trisect._base.types import Array
from trisect.plot._style import chart, line_style, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_profiles(
    profiles: Mapping[str, tuple[Array, Array]], budget: int, ax: Axes | None
) -> Axes:
    ax = chart(ax)
    start = min(1, budget / 10)
    lines = []
    for index, (solver, (budgets, shares)) in enumerate(profiles.items()):
        x = np.r_[start, np.maximum(budgets, start), budget]
        y = np.r_[0, shares, shares.max(initial=0)]
        lines += ax.step(x, y, where="post", label=plain(solver), **line_style(index))
    ax.set(xscale="log", xlim=(start, budget), ylim=(0, 1.01))
    ax.set(xlabel="evaluations per variable", ylabel="share of targets reached")
    lines.sort(key=lambda line: -np.asarray(line.get_ydata()).max())
    ax.legend(handles=lines, loc="upper left", fontsize="small", frameon=False)
    return ax
