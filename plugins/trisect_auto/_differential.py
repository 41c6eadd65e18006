"""Differential evolution of an elite population, with a model that screens its children.

Its main move, memory and shrinking population are those of L-SHADE (Tanabe and Fukunaga, 2014).
As in BiteOpt (Vaneev), a child replaces the worst member rather than only its parent, so that
it converges sooner. Each run starts afresh: a good point from elsewhere would draw it into a
funnel that is known already.
"""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._screen import forecast_ranks
from trisect_auto._search import LATE, Batch, Rows, Run, Search

_HEAD_START, _MANY_VARIABLES = 5, 8
"""Among ripples the first run's share is multiplied by up to this much, in more variables than
this. CMA-ES takes a number of points that grows with their square before it gains anything."""
_FIRST_LENGTH, _FIRST_GROWTH, _GROWTH = 65, 4, 2.0
"""The points for each variable in the first run, a quick look, and how much longer the next are."""
_SIZE = 0.9
"""The first population, in square roots of the run's length."""
_LEAST_SIZE, _MOST_SIZE = 8, 400
_LEAST_BROOD = 16
"""Smaller broods would each cost as much time."""
_MEMORY, _SPREAD = 5, 0.1
"""H of the paper, and the spread of the scale F and the crossover rate CR about its entries."""
_FIRST_SCALE, _FIRST_RATE = 0.6, 0.8
_LEADERS = 0.2
"""p of the paper: the best part of the population, towards which children move."""
_PRESSURE = 1.5
"""Above 1, better members are drawn more often as the head of a difference."""
_CANDIDATES, _MOST_SCREENED, _RECENT = 8, 100, 120
"""The candidates for each child, in up to so many variables, and the latest rows that, with the
members, the forecast is fitted to."""
_NUDGES = 0.3
"""How many of a child's integers move by 1 on average. Otherwise they freeze once members agree."""
_ARCHIVE = 2
"""Former members, for each present one, that are kept as the tails of differences."""
_OVER, _LEAST_RUN, _LEVEL = 1.1, 0.3, 1e-12
"""A run ends at this part of its length, or from this part on if its values agree so well."""
_PLACES, _MOST_PLACES, _QUORUM = 1 / 8, 64, 0.8
"""A brood fills at least this part of the concurrent places, up to so many."""


class Differential(Search):
    """Restarts with ever longer runs."""

    delay, knows_choices = 3.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._population: _Population | None = None
        self._length, self._runs = _FIRST_LENGTH * ground.dimension, 0

    def share(self) -> float:
        ground = self._ground
        is_first = self._runs <= 1 and not (self._population and self._population.is_over)
        share = ground.population_share(Differential)
        if is_first and ground.rough:
            return share * min(max((ground.dimension / _MANY_VARIABLES) ** 2, 1), _HEAD_START)
        return share

    def start(self, running: int) -> Run[None]:
        ground = self._ground
        if self._population is None or self._population.is_over:
            self._population = _Population(ground, ground.restart_chart(self._runs), self._length)
            self._runs += 1
            self._length = int(self._length * (_GROWTH if self._runs > 1 else _FIRST_GROWTH))
        return self._population.breed()


class _Population:
    """One run. Any number of its broods may be waiting for their values."""

    def __init__(self, ground: Ground, chart: Chart, length: int) -> None:
        self._ground, self._chart, self._length = ground, chart, length
        n = ground.dimension
        self._first_size = int(np.clip(_SIZE * length**0.5, 1.5 * _LEAST_SIZE, _MOST_SIZE))
        self._rows = self._latest = np.empty(0, np.intp)
        self._points, self._archive = np.empty((0, n)), np.empty((0, n))
        self._merits = np.empty(0)
        self._scales, self._rates = np.full(_MEMORY, _FIRST_SCALE), np.full(_MEMORY, _FIRST_RATE)
        self._spent = self._updates = 0
        self._first_row, self.is_over = ground.evaluator.nfev, False

    def breed(self) -> Run[None]:
        ground, rng, n = self._ground, self._ground.rng, self._ground.dimension
        if len(self._rows) < _LEAST_SIZE:
            rows = yield Batch(self._chart.to_working(rng.random((self._first_size, n))), _QUORUM)
            self._admit(rows[rows != LATE])
            return
        count = max(_LEAST_BROOD, len(self._rows), min(int(_PLACES * ground.places), _MOST_PLACES))
        self._spent += count
        children, parents, scales, rates = self._children(count)
        to_beat = self._merits[parents]

        rows = yield Batch(self._chart.to_working(children), _QUORUM)
        merits = np.where(rows == LATE, math.inf, ground.merit(rows))
        won = merits < to_beat
        if won.any():
            weights = (to_beat - merits)[won].argsort().argsort() + 1.0
            slot, self._updates = self._updates % _MEMORY, self._updates + 1
            self._scales[slot] = weights @ scales[won] ** 2 / (weights @ scales[won])
            self._rates[slot] = weights @ rates[won] ** 2 / (weights @ rates[won] + 1e-9)
        self._admit(rows[rows != LATE])

    def _children(self, count: int) -> tuple[Array, Rows, Array, Array]:
        """Each is the most promising of a few candidates, which differ only in chance draws.

        If they differed in F or in their leader too, the boldest move would always be chosen.
        """
        ground, x = self._ground, self._points
        rng, (size, n) = ground.rng, x.shape
        tries = _CANDIDATES if n <= _MOST_SCREENED else 1
        draws = rng.random((3, count))
        slots = (draws[0] * _MEMORY).astype(int)
        scales = self._scales[slots] + _SPREAD * np.tan(np.pi * (draws[1] - 0.5))
        scales = np.minimum(np.where(scales > 0, scales, self._scales[slots]), 1.0)
        rates = self._rates[slots] + _SPREAD * rng.standard_normal(count)
        rates = np.minimum(np.maximum(rates, 0.0), 1.0)
        parents = np.arange(count) % size
        bases, leaders = x[parents], x[(draws[2] * max(2, _LEADERS * size)).astype(int)]

        draws, pool = rng.random((3, tries, count)), np.concatenate([x, self._archive])
        heads = x.take((draws[0] ** _PRESSURE * size).astype(int), axis=0)
        children = heads - pool.take((draws[1] * len(pool)).astype(int), axis=0)
        crossed = rng.random(heads.shape, np.float32) < rates[:, None]
        crossed.put(np.arange(0, crossed.size, n) + (draws[2].ravel() * n).astype(int), True)
        children += leaders - bases
        children *= crossed * scales[:, None]
        children += bases
        if len(ground.choices):  # these have no differences: they are copied or drawn afresh
            donors = np.where(rng.random((count, 1)) < scales[:, None], leaders, heads)
            afresh = rng.random((count, n)) < 1 / (n + 1)
            donors = np.where(afresh, rng.random((count, n)), donors)
            children = np.where(crossed & ground.evaluator.unordered, donors, children)
        np.copyto(children, bases / 2, where=children < 0)
        np.copyto(children, (1 + bases) / 2, where=children > 1)
        return self._nudged(self._screened(children)), parents, scales, rates

    def _screened(self, candidates: Array) -> Array:
        """From (tries, count, n) candidates, the best try for each child by a forecast."""
        ground, (tries, count, n) = self._ground, candidates.shape
        chosen = np.zeros(count, int)
        if tries > 1:
            older = self._rows[self._rows < self._latest[0]]
            rows = np.concatenate([older, self._latest])
            known = self._chart.to_unit(ground.evaluator.points.take(rows, axis=0))
            forecasts = forecast_ranks(known, ground.merit(rows), candidates.reshape(-1, n))
            chosen = forecasts.reshape(tries, count).argmin(axis=0)
        return candidates[chosen, np.arange(count)]

    def _nudged(self, children: Array) -> Array:
        ground, ordinals = self._ground, self._ground.ordinals
        if len(ordinals):
            chance = _NUDGES / len(ordinals) / 2
            draws = ground.rng.random((len(children), len(ordinals)))
            moves = (draws < chance).astype(float) - (draws > 1 - chance)
            moved = children[:, ordinals] + moves / ground.evaluator.levels[ordinals]
            children[:, ordinals] = moved.clip(0, 1)
        return children

    def _admit(self, rows: Rows) -> None:
        """Keep the best of the members and some new rows. The rest go to the archive."""
        ground, progress, count = self._ground, self._spent / self._length, len(rows)
        size = max(
            _LEAST_SIZE, round(self._first_size + (_LEAST_SIZE - self._first_size) * progress)
        )
        self._latest = np.concatenate([self._latest, rows])[-_RECENT:]
        # Of equals the newer stay, so that the population drifts across a plateau.
        rows = np.unique(np.concatenate([self._rows, rows]))[::-1]
        merits = ground.merit(rows)
        order = merits.argsort(kind="stable")[:size]
        lost = self._points[self._merits > merits[order[-1]]]
        self._archive = np.concatenate([lost, self._archive])[: int(_ARCHIVE * size)]
        self._rows, self._merits = rows[order], merits[order]
        self._points = self._chart.to_unit(ground.evaluator.points[self._rows])
        ground.contest.note(Differential, count, int(self._rows[0]))
        if self._rows[0] == ground.best:
            ground.bred = ground.best
        is_level = self._merits[-1] - self._merits[0] <= _LEVEL * abs(self._merits[0])
        self.is_over = progress > _OVER or (is_level and progress > _LEAST_RUN)
        self.is_over |= ground.is_retracing(self._rows[: size // 2], self._first_row)
        if self.is_over:
            ground.bred = None
