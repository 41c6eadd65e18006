"""A variable as an axis."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from trisect._base.types import Array
from trisect._problem.grids import Choices, Steps
from trisect._problem.variables import Variables
from trisect.plot._style import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES, _MOST_NUMBERS = 12, 4
_LONGEST_NAME = 14
_LONGEST_LEVEL_ROW = 20  # characters that fit under a small panel without being slanted


@attrs.frozen
class Scale:
    """A free variable. A choice is placed at its index, and any other at its value."""

    index: int
    name: str
    lower: float
    upper: float
    cell: float
    """The width that each of its values takes up; 0 if it is continuous."""
    logarithmic: bool
    _grid: Steps | Choices | None

    @classmethod
    def of(cls, variables: Variables, index: int) -> Self:
        name, grid = variables.names[index], variables.grids.get(index)
        if isinstance(grid, Choices):
            return cls(index, name, 0, grid.count - 1, 1, False, grid)
        ends = variables.lower.item(index), variables.upper.item(index)
        cell = grid.step if grid else float(variables.integer[index])
        return cls(index, name, *ends, cell, variables.logarithmic.item(index), grid)

    @property
    def is_ordered(self) -> bool:
        return not isinstance(self._grid, Choices) or self._grid.ordered

    def place(self, x: Array) -> Array:
        """The positions of a batch of points."""
        column = x[:, self.index]
        return self._grid.index(column) if isinstance(self._grid, Choices) else column

    def span(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Array, Array]:
        """The ends of intervals as they are drawn, with whole cells."""
        return np.subtract(lower, self.cell / 2), np.add(upper, self.cell / 2)

    def grid(self, count: int) -> Array:
        spaced = np.geomspace if self.logarithmic else np.linspace
        return spaced(*self.span(self.lower, self.upper), count)

    def nearest(self, positions: Array) -> Array:
        """The nearest positions that the variable can take."""
        if isinstance(self._grid, Steps):
            return self._grid.at(self._grid.index(positions))
        return np.clip(np.round(positions) if self.cell else positions, self.lower, self.upper)

    def held(self, positions: Array) -> Array:
        """What a point holds for the variable at the nearest positions."""
        nearest = self.nearest(positions)
        return self._grid.at(nearest) if isinstance(self._grid, Choices) else nearest

    def unit(self, positions: Array) -> Array:
        """How far along the axis positions are, from 0 to 1."""
        ends = np.array(self.span(self.lower, self.upper))
        if self.logarithmic:
            ends, positions = np.log(ends), np.log(positions)
        share: Array = (positions - ends[0]) / (ends[1] - ends[0])
        return share

    def apply(self, ax: Axes, which: str) -> None:
        """Make this the "x" or the "y" axis."""
        from matplotlib.ticker import MaxNLocator

        axis = getattr(ax, f"{which}axis")
        ax.set(**{f"{which}scale": "log" if self.logarithmic else "linear"})
        limits = self.span(self.lower, self.upper)
        ax.set(**{f"{which}label": plain(self.name), f"{which}lim": limits})
        if isinstance(self._grid, Choices):
            most = _MOST_NUMBERS if self._grid.ordered and self._grid.is_numeric else _MOST_NAMES
            ticks = range(0, self._grid.count, math.ceil(self._grid.count / most))
            labels = [_tick_label(self._grid.labels[tick]) for tick in ticks]
            is_crowded = which == "x" and len(" ".join(labels)) > _LONGEST_LEVEL_ROW
            slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
            axis.set_ticks(ticks, list(map(plain, labels)), **slant)
        elif self.cell and self.cell % 1 == 0 and not self.logarithmic:
            axis.set_major_locator(MaxNLocator("auto", integer=True))


def _tick_label(label: object) -> str:
    text = f"{label:.6g}" if isinstance(label, float) else " ".join(str(label).split())
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"
