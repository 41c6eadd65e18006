"""A global search along every axis through one point, all axes in step."""

import math
from collections.abc import Callable

import numpy as np

from trisect.parts import Array
from trisect_auto._search import Rows, Steps

_GRID = 6
_MOST_AT_ONCE = 100  # variables: beyond, one batch for the whole grid takes too much memory
_ADDS_UP, _STILL_ADDS_UP = 1e-3, 0.1
"""How far a joint change may be from the sum of its parts: on the grid, and at the best places."""
_GOALS = (1e-3, 1e-11)
"""Rounds aim so far below each line's best value in turn, beside the line's relief. The first
explores, and the second refines."""
_GAIN = 1e-5
"""A round that gains less than this part of a line's relief is idle."""
_PATIENCE, _ADDITIVE_PATIENCE = 4, 40  # idle rounds
_LEAST_ROUNDS, _MOST_ROUNDS, _JOINT_ROUNDS = 4, 200, 3
"""While the lines gain, their best places are tried together once in the last of these."""
_MOST_LEEWAY = 5
"""How many times as many rounds there may be, where most variables are integers."""
_TINY_DEPTH = 1e-150


class Axes:
    """Finds the best place on each line, and tries them together.

    That solves a sum of functions of one variable, however many minima it has. On any other
    function it soon stops. `cells` are the spacings of integer variables, and 0 for the others.
    """

    def __init__(
        self, x: Array, value: float, cells: Array, has_ripples: Callable[[], bool]
    ) -> None:
        self._origin, self._value, self._has_ripples = x, value, has_ripples
        self._integers = np.flatnonzero(cells)
        self._cells = cells[self._integers, None]
        self.additive = False
        """Whether changes along the lines add up."""
        self.dips = self.hills = 0.0
        """The mean number of local minima on a line, and the part of the lines that have a hill."""
        self._lines = self._unsurveyed = np.arange(len(x))
        inner = (x[:, None] + np.arange(1, _GRID + 1) / (_GRID + 1)) % 1
        self._grid = np.column_stack([inner, np.zeros_like(x), np.ones_like(x)])
        self._grid_rises = np.zeros_like(self._grid)
        self._nearest = np.abs(inner - x[:, None]).argmin(axis=1)
        # A row for each line, sorted by place.
        self._places, self._rises = x[:, None], np.zeros((len(x), 1))

    @property
    def is_promising(self) -> bool:
        """Whether it can do what a descent cannot."""
        return self.additive and (self.hills > 0 or self._has_ripples())

    def survey(self, lines: Rows) -> Steps[None]:
        """Sample some lines evenly, look for hills on them, and test whether changes add up."""
        x, grid, nearest = self._origin, self._grid[lines], (lines, self._nearest[lines])
        points = np.tile(x, (grid.size + 1, 1))
        points[np.arange(grid.size), lines.repeat(grid.shape[1])] = grid.ravel()
        points[-1, lines] = self._grid[nearest]
        rises = (yield points) - self._value
        self._grid_rises[lines] = rises[:-1].reshape(grid.shape)
        parts = self._grid_rises[nearest]
        self.additive = bool(abs(rises[-1] - parts.sum()) < _ADDS_UP * np.abs(parts).sum())
        order = np.c_[grid, x[lines]].argsort(axis=1)
        profiles = np.c_[self._grid_rises[lines], np.zeros(len(lines))]
        self.hills = _hilly_part(np.diff(np.take_along_axis(profiles, order, axis=1)))
        self._unsurveyed = np.setdiff1d(self._unsurveyed, lines)

    def search(self) -> Steps[None]:
        while len(self._unsurveyed):
            yield from self.survey(self._unsurveyed[:_MOST_AT_ONCE])
        self._insert(self._grid, self._grid_rises)
        tried, least, idle = self._origin, 0.0, 0
        # Integers soon run out of values. Rounds then cost less, so there may be more of them.
        leeway = min(
            len(self._lines) / max(len(self._lines) - len(self._integers), 1), _MOST_LEEWAY
        )
        for turn in range(1, int(_MOST_ROUNDS * leeway)):
            lowest = self._rises.min(axis=1)
            relief = self._rises.mean(axis=1) - lowest
            places = self._next_places(lowest - _GOALS[turn % len(_GOALS)] * relief)
            if idle >= (_ADDITIVE_PATIENCE * leeway if self.additive else _PATIENCE):
                return
            if self.dips <= 1 and not self.is_promising and idle > 1 and turn > _LEAST_ROUNDS:
                return
            points = np.tile(self._origin, (len(places), 1))
            points[self._lines, self._lines] = places
            joint = self._places[self._lines, self._rises.argmin(axis=1)]
            if (idle or turn % _JOINT_ROUNDS == 1) and (joint != tried).any():
                points, tried = np.vstack([points, joint]), joint
            rises = (yield points) - self._value
            on_lines = rises[: len(places)]
            if len(rises) > len(places) and rises[-1] > (1 - _STILL_ADDS_UP) * lowest.sum():
                self.additive = False
            gained = (on_lines < lowest - _GAIN * relief).any()
            paid = gained and (self.additive or rises.min() < least)
            idle, least = 0 if paid else idle + 1, min(least, rises.min())
            self._insert(places[:, None], on_lines[:, None])

    def _next_places(self, goals: Array) -> Array:
        """On each line, the vertex of a parabola that reaches the goal, if there is one.

        Otherwise the middle of the interval in which the gentlest parabola would reach it.
        """
        lines, places, rises, integers = self._lines, self._places, self._rises, self._integers
        widths = places[:, 1:] - places[:, :-1]
        slopes = (rises[:, 1:] - rises[:, :-1]) / widths
        dips = (slopes[:, :-1] < 0) & (slopes[:, 1:] > 0)
        self.dips, self.hills = np.count_nonzero(dips) / len(lines), _hilly_part(slopes)

        bends = (slopes[:, 1:] - slopes[:, :-1]) / (widths[:, 1:] + widths[:, :-1])
        shifts = -(slopes[:, :-1] / bends + widths[:, :-1]) / 2
        bottoms = np.where(dips, rises[:, 1:-1] - bends * shifts**2, math.inf)
        best = lines, bottoms.argmin(axis=1)
        vertices: Array = places[:, 1:-1][best] + shifts[best]
        is_worth_trying = bottoms[best] < goals

        depths = np.sqrt(rises - goals[:, None]) + _TINY_DEPTH
        ease, middles = widths / (depths[:, 1:] + depths[:, :-1]), places[:, :-1] + widths / 2
        if len(integers):  # only values that have not been tried are worth a turn
            known = np.minimum(places[integers], 1 - self._cells / 2) // self._cells
            has_room = np.diff(known) > 1
            between = ((known[:, :-1] + known[:, 1:]) // 2 + 0.5) * self._cells
            ease[integers] *= has_room
            middles[integers] = np.where(has_room, between, middles[integers])
            is_new = known != vertices[integers, None] // self._cells
            is_worth_trying[integers] &= is_new.all(axis=1)
        return np.where(is_worth_trying, vertices, middles[lines, ease.argmax(axis=1)])

    def _insert(self, places: Array, rises: Array) -> None:
        places, rises = np.hstack([self._places, places]), np.hstack([self._rises, rises])
        order = self._lines[:, None], places.argsort(axis=1, kind="stable")
        self._places, self._rises = places[order], rises[order]


def _hilly_part(slopes: Array) -> float:
    """The part of the lines that fall again after they have risen."""
    has_risen = np.logical_or.accumulate(slopes > 0, axis=1)
    return np.count_nonzero((has_risen & (slopes < 0)).any(axis=1)) / len(slopes)
