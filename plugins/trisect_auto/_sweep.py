"""A global search along every axis through one point, all axes in step."""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._ground import Ground
from trisect_auto._search import Rows, Run, Search, Steps

_GRID = 6
_MOST_AT_ONCE = 100  # variables: beyond, one batch for the whole grid takes too much memory
_GAIN = 1e-5  # of a line's relief
_PATIENCE = 4  # rounds without a gain
_ADDITIVE_PATIENCE = 40
_MOST_ROUNDS = 200
_ROUGH_DIPS = 4  # minima on a line
_POLISH_WAITS, _IDLE_FAVOUR = 8, 15
"""So many rounds after its last best point, a sweep lets that be polished, and claims less."""
_SAME_LINES = 0.02
"""The best point must move this far for another sweep."""
_FIRST_SHARE, _SHARE, _FAVOUR, _MANY_DIPS = 1.0, 0.3, 100, 1.3
"""The share is multiplied where changes add up and lines have over so many minima each."""


class Sweeps(Search):
    """Sweeps through the best point, whenever that has moved."""

    delay = 1.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._last: Sweep | None = None
        self._idle = 0
        self._origin = np.full(ground.dimension, math.inf)

    def share(self) -> float:
        if self._last is None:
            return _FIRST_SHARE
        if not self._last.is_promising:
            return _SHARE
        return _SHARE * (_FAVOUR if self._idle < _POLISH_WAITS else _IDLE_FAVOUR)

    def start(self, running: int) -> Run[object] | None:
        ground = self._ground
        point = ground.evaluator.points[ground.best]
        if running or np.abs(point - self._origin).max() <= _SAME_LINES:
            return None
        chart = ground.linear
        self._origin = point.copy()
        self._last = sweep = Sweep(chart.to_unit(point), ground.record())

        return self._run(sweep)

    def _run(self, sweep: "Sweep") -> Run[None]:
        ground = self._ground

        self._idle = 0

        def keep_polish_waiting(rows: Rows) -> bool:
            self._idle = idle = 0 if ground.best in rows else self._idle + 1
            if sweep.is_promising and idle in (0, _POLISH_WAITS):
                ground.bred = None if idle else ground.best
            return False

        yield from ground.follow(sweep.search(), ground.linear.to_working, keep_polish_waiting)
        ground.bred, ground.has_dips = None, sweep.dips > _ROUGH_DIPS


class Sweep:
    """Finds the best place on each line, and tries them together.

    That solves a sum of functions of one variable, however many minima it has. On any other
    function it soon stops.
    """

    def __init__(self, x: Array, value: float) -> None:
        self.origin, self._value = x, value
        self.additive = False
        self.dips = 0.0
        """The mean number of local minima on a line."""
        self._lines = np.arange(len(x))
        # A row for each line, sorted by place.
        self._places, self._rises = x[:, None], np.zeros((len(x), 1))

    @property
    def is_promising(self) -> bool:
        return self.additive and self.dips > _MANY_DIPS

    def search(self) -> Steps[None]:
        yield from self._lay_grid()
        tried, least, idle = self.origin, 0.0, 0
        for turn in range(1, _MOST_ROUNDS):
            lowest = self._rises.min(axis=1)
            goals = lowest - _GAIN * (self._rises.mean(axis=1) - lowest)
            places = self._next_places(goals)
            if idle >= (_ADDITIVE_PATIENCE if self.additive else _PATIENCE):
                return
            if self.dips <= 1 and idle > 1 and turn > 4:
                return
            points = self._on_lines(places)
            joint = self._places[self._lines, self._rises.argmin(axis=1)]
            if (idle or turn % 3 == 1) and (joint != tried).any():
                points, tried = np.vstack([points, joint]), joint
            rises = (yield points) - self._value
            on_lines = rises[: len(places)]
            paid = (on_lines < goals).any() and (self.additive or rises.min() < least)
            idle, least = 0 if paid else idle + 1, min(least, rises.min())
            self._insert(places[:, None], on_lines[:, None])

    def _lay_grid(self) -> Steps[None]:
        """Sample each line evenly, and test whether the changes along them add up."""
        x = self.origin
        inner = (x[:, None] + np.arange(1, _GRID + 1) / (_GRID + 1)) % 1
        places = np.column_stack([inner, np.zeros_like(x), np.ones_like(x)])
        near = self._lines, np.abs(inner - x[:, None]).argmin(axis=1)
        if len(x) <= _MOST_AT_ONCE:
            values = yield np.vstack([*map(self._on_lines, places.T), places[near]])
        else:
            values = np.empty(0)
            for column in places.T:
                values = np.append(values, (yield self._on_lines(column)))
            values = np.append(values, (yield places[near][None]))
        rises = values[:-1].reshape(-1, len(x)).T - self._value
        surprise = values[-1] - self._value - rises[near].sum()
        self.additive = bool(abs(surprise) < 1e-3 * np.abs(rises[near]).sum())
        self._insert(places, rises)

    def _next_places(self, goals: Array) -> Array:
        """On each line, the vertex of a parabola that reaches the goal, if there is one.

        Otherwise the middle of the interval in which the gentlest parabola would reach it.
        """
        lines, places, rises = self._lines, self._places, self._rises
        widths = places[:, 1:] - places[:, :-1]
        slopes = (rises[:, 1:] - rises[:, :-1]) / widths
        dips = (slopes[:, :-1] < 0) & (slopes[:, 1:] > 0)
        self.dips = np.count_nonzero(dips) / len(lines)

        depths = np.sqrt(rises - goals[:, None]) + 1e-150
        easiest = (widths / (depths[:, 1:] + depths[:, :-1])).argmax(axis=1)
        middles = places[lines, easiest] + widths[lines, easiest] / 2
        bends = (slopes[:, 1:] - slopes[:, :-1]) / (widths[:, 1:] + widths[:, :-1])
        shifts = -(slopes[:, :-1] / bends + widths[:, :-1]) / 2
        bottoms = np.where(dips, rises[:, 1:-1] - bends * shifts**2, math.inf)
        best = lines, bottoms.argmin(axis=1)
        vertices: Array = places[:, 1:-1][best] + shifts[best]
        return np.where(bottoms[best] < goals, vertices, middles)

    def _on_lines(self, places: Array) -> Array:
        points: Array = np.tile(self.origin, (len(places), 1))
        points[self._lines, self._lines] = places
        return points

    def _insert(self, places: Array, rises: Array) -> None:
        places, rises = np.hstack([self._places, places]), np.hstack([self._rises, rises])
        order = self._lines[:, None], places.argsort(axis=1, kind="stable")
        self._places, self._rises = places[order], rises[order]
