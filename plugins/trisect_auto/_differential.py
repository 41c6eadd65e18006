"""Differential evolution."""

import math

import numpy as np

from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._search import LATE, Batch, Run, Search

_SIZE = 4.0
_LENGTH = 300
_MEMORY = 5
_PBEST = 0.2
_SHARE = 0.25
_FAVOUR = 8
_SEEDED = 0.0
_JOIN = 0.5
_END = 6


class Differential(Search):
    """L-SHADE (Tanabe and Fukunaga, 2014), restarted with ever longer runs."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._population: _Population | None = None
        self._length = _LENGTH * ground.dimension

    def share(self) -> float:
        ground = self._ground
        return _SHARE * (_FAVOUR if ground.rough or not ground.smooth else 1)

    def start(self, running: int) -> Run[None]:
        if self._population is None or self._population.is_over:
            self._population = _Population(self._ground, self._ground.linear, self._length)
            self._length *= 2
        return self._population.breed()


class _Population:
    def __init__(self, ground: Ground, chart: Chart, length: int) -> None:
        self._ground, self._chart, self._length = ground, chart, length
        n = ground.dimension
        self._first_size = int(min(max(_SIZE * n * math.sqrt(length / (_LENGTH * n)), 12), 400))
        self._rows = np.empty(0, np.intp)
        self._points, self._archive = np.empty((0, n)), np.empty((0, n))
        self._scales, self._rates = np.full(_MEMORY, 0.5), np.full(_MEMORY, 0.8)
        self._spent = self._updates = 0
        self.is_over = False

    def breed(self) -> Run[None]:
        ground, rng = self._ground, self._ground.rng
        n = ground.dimension
        if len(self._rows) < self._first_size and not self._spent:
            rows = yield Batch(self._chart.to_working(rng.random((self._first_size, n))), 0.7)
            rows = rows[rows != LATE]
            self._rows = np.concatenate([self._rows, rows])
            self._points = self._chart.to_unit(ground.evaluator.points[self._rows])
            return
        progress = self._spent / self._length
        size = max(_END, round(self._first_size + (_END - self._first_size) * progress))
        if (
            progress > _JOIN
            and ground.best not in self._rows
            and ground.record() < ground.merit(self._rows).min()
        ):
            self._rows = np.append(self._rows, ground.best)
            self._points = self._chart.to_unit(ground.evaluator.points[self._rows])
        merits = ground.merit(self._rows)
        order = merits.argsort(kind="stable")[:size]
        self._rows, self._points, merits = self._rows[order], self._points[order], merits[order]
        x, parents, size = self._points, self._rows.copy(), len(order)
        if progress > 1.2 or (merits[-1] - merits[0] <= 1e-12 * abs(merits[0]) and progress > 0.1):
            self.is_over = True
        draws = rng.random((6, size))
        slots = (draws[0] * _MEMORY).astype(int)
        scales = self._scales[slots] + 0.1 * np.tan(np.pi * (draws[1] - 0.5))
        scales = np.minimum(np.where(scales > 0, scales, self._scales[slots]), 1.0)
        rates = (self._rates[slots] + 0.1 * rng.standard_normal(size)).clip(0, 1)
        pool = np.concatenate([x, self._archive])
        leaders = x[(draws[2] * max(2, _PBEST * size)).astype(int)]
        first = x[(draws[3] ** 1.5 * size).astype(int)]
        second = pool[(draws[4] * len(pool)).astype(int)]
        mutants = x + scales[:, None] * (leaders - x + first - second)
        mutants = np.where(mutants < 0, x / 2, np.where(mutants > 1, (1 + x) / 2, mutants))
        if len(ground.choices):  # these are copied or drawn afresh, as they have no differences
            donors = np.where(rng.random((size, 1)) < scales[:, None], leaders, first)
            donors = np.where(rng.random((size, n)) < 1 / (n + 1), rng.random((size, n)), donors)
            mutants = np.where(ground.evaluator.unordered, donors, mutants)
        crossed = rng.random((size, n)) < rates[:, None]
        crossed[np.arange(size), (draws[5] * n).astype(int)] = True
        trials = np.where(crossed, mutants, x)
        self._spent += size

        rows = yield Batch(self._chart.to_working(trials), 0.8)
        if not np.array_equal(parents, self._rows):
            size = min(size, len(self._rows))
            rows, trials, scales, rates = rows[:size], trials[:size], scales[:size], rates[:size]
            merits = ground.merit(self._rows[:size])
        found = np.where(rows == LATE, math.inf, ground.merit(rows))
        won = np.flatnonzero(found < merits)
        if len(won):
            self._archive = np.concatenate([self._points[won], self._archive])[: 2 * size]
            weights = (merits[won] - found[won]).argsort().argsort() + 1.0
            slot = self._updates % _MEMORY
            self._updates += 1
            self._scales[slot] = weights @ scales[won] ** 2 / (weights @ scales[won])
            self._rates[slot] = weights @ rates[won] ** 2 / (weights @ rates[won] + 1e-300)
        won = np.flatnonzero((found <= merits) & (rows != LATE))
        self._rows[won], self._points[won] = rows[won], trials[won]
