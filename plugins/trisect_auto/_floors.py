"""What the floor of a valley is like at the end of a descent, as a second descent shows it.

That starts a kick away. It comes back to a minimum, but not to a saddle or to where the first one
merely stalled; and on a flat valley it ends beside the first, as high.
"""

import enum
import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._descents import Path, go_down
from trisect_auto._ground import Ground
from trisect_auto._search import Rows, Run

_BACK, _HOME = 0.05, 1e-3
"""In kicks: a descent has come back within the first, and can stop within the second."""
_LEVEL, _SLOPED = 1e-3, 1e-2
"""Beside the rise over a kick: a change below the first is none, one above the second a slope."""
_EXACT = 1e-9
"""Likewise, how exactly a descent that has not stalled finds a floor."""


class Floor(enum.Enum):
    POINT = enum.auto()
    NEARLY = enum.auto()
    """The descent came nearly back, which it can do by chance on a valley."""
    STALLED = enum.auto()
    """It stopped a little higher: near a floor that may be flat, or may slope gently."""
    STRAIGHT = enum.auto()
    """Flat from bound to bound, as along a variable that makes no difference."""
    CURVED = enum.auto()
    UNKNOWN = enum.auto()


class _Return(Path):
    """A descent that needs no hope of beating the best point, and stops once it is home."""

    def __init__(self, ground: Ground, row: int, chart: Chart, home: Array, kick: float) -> None:
        super().__init__(ground, row)
        self.window = 10**9
        self._chart, self._home, self._near = chart, home, _HOME * kick

    def offset(self) -> Array:
        return self._chart.to_unit(self._ground.evaluator.points[self.row]) - self._home

    def reach(self, row: int, points: int) -> bool:
        self.given_up = super().reach(row, points) or np.abs(self.offset()).max() < self._near
        return self.given_up


def probe_floor(ground: Ground, chart: Chart, row: int, kick: float) -> Run[tuple[int, Floor]]:
    """Descend from beside a row. Returns the lowest row that was seen, and what its floor is."""
    evaluator = ground.evaluator
    home = chart.to_unit(evaluator.points[row])

    def lowest(*rows: int) -> int:
        return min(row, *map(int, rows), key=evaluator.standing)

    def rises(rows: Rows) -> Array:
        merits = ground.merit(np.append(row, rows))
        return np.asarray(merits[1:] - merits[0])

    around = yield from _neighbours(ground, row)
    if lowest(*around, row) != row:
        return lowest(*around), Floor.UNKNOWN
    if len(ground.choices) == ground.dimension:
        return row, Floor.POINT
    step = ground.rng.standard_normal(len(home)) * ~evaluator.unordered
    step *= kick / np.abs(step).max()
    cells = chart.resolution(evaluator.points[row])
    step[ground.ordinals] += np.copysign(cells, step)[ground.ordinals]
    step = np.where(np.abs(home + step - 0.5) > 0.5, -step, step)
    kicked = yield chart.to_working(home + step)[None]
    if evaluator.values[kicked[0]] == math.inf:
        kicked = yield chart.to_working((home - step).clip(0, 1))[None]
    rise = float(rises(kicked)[0])
    if not 0 < abs(rise) < math.inf:
        return row, Floor.UNKNOWN

    path = _Return(ground, int(kicked[0]), chart, home, kick)
    yield from go_down(ground, chart, path, kick / 2)
    offset, change = path.offset(), float(rises(np.array([path.row]))[0])
    if evaluator.standing(path.row)[0] or evaluator.standing(row)[0] or rise < 0:
        return lowest(path.row), Floor.UNKNOWN
    if (distance := float(np.abs(offset).max())) < _HOME * kick:
        return lowest(path.row), Floor.POINT
    # What is left of the kick points along the gentlest slope.
    along = np.where(np.abs(offset) < _HOME * kick, 0.0, offset / distance) * [[1.0], [-1.0]]
    if distance < _BACK * kick:
        rows = yield chart.to_working(home + kick * along)
        is_pit = rises(rows).max() > _SLOPED * rise and lowest(*rows) == row
        return lowest(path.row, *rows), Floor.NEARLY if is_pit else Floor.UNKNOWN
    if abs(change) > _LEVEL * rise:
        return lowest(path.row), Floor.UNKNOWN
    # A long line magnifies what the descent left over in variables that do matter.
    for ways in (np.where(np.abs(along) < _BACK, 0.0, along), along):
        room = np.where(ways != 0, ((ways > 0) - home) / ways, math.inf).min(axis=1, keepdims=True)
        rows = yield chart.to_working(home + room * ways)
        if np.abs(rises(rows)).max() <= _LEVEL * rise:
            return lowest(path.row), Floor.STRAIGHT
    return lowest(path.row), Floor.STALLED if change > _EXACT * rise else Floor.CURVED


def _neighbours(ground: Ground, row: int) -> Run[list[int]]:
    """Evaluate what differs from a row in one choice, or by 1 in one integer."""
    evaluator, points = ground.evaluator, []
    for side in ground.integers.tolist():
        count, point = evaluator.levels[side], evaluator.points[row]
        moves = np.arange(1 - count, count) if evaluator.unordered[side] else np.array([-1, 1])
        places = point[side] + moves / count
        for place in places[(evaluator.lower[side] < places) & (places < evaluator.upper[side])]:
            points.append(np.where(np.arange(len(point)) == side, place, point))
    return (yield np.array(points)).tolist() if points else []
