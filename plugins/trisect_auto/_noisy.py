"""With noise: the search that descends, from the best point and from other basins."""

import itertools
import math

import numpy as np

from trisect_auto._averaging import Averager
from trisect_auto._beliefs import Beliefs
from trisect_auto._ground import Ground
from trisect_auto._search import Run, Search

_SHARE = 5.0
_WIDE, _NARROW = 0.2, 0.05
"""The first deviations of samples, in the unit cube of a chart."""
_LARGEST_SIZE = 16
_SAMPLES, _MOST_SAMPLES = 6, 100
"""From which the start in another basin is picked: for each variable, and in all."""
_FIRST_ROUNDS, _HOPE = 3, 3.0
"""After so many rounds, a descent ends if it lies so many reliefs above the leader."""
_REFINING = 0.4
"""The leader's share of the rounds."""


class Averaging(Search):
    """Each descent explores until it is calm or hopeless. The best of them leads, and goes on.

    They take turns to start widely, with ever more samples to see through ripples, and narrowly.
    """

    delay, knows_choices = 0.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._beliefs = ground, Beliefs.of(ground.partition)
        self._leader: Averager | None = None
        self._explorers: list[Averager] = []
        self._busy: set[Averager] = set()
        self._starts, self._credit = itertools.count(), 0.0
        self._followed: set[int] = set()

    def share(self) -> float:
        return _SHARE if len(self._ground.choices) < self._ground.dimension else 0.0

    def start(self, running: int) -> Run[object] | None:
        leader = self._leader
        if leader and leader not in self._busy and not leader.is_over and self._credit > 0:
            self._credit -= 1 - _REFINING
            return self._advance(leader)
        self._credit = min(self._credit + _REFINING, 1)
        idle = [each for each in self._explorers if each not in self._busy]
        return self._advance(idle[0]) if idle else self._begin()

    def _begin(self) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        row = ground.best if self._beliefs.answer is None else self._beliefs.answer
        # A point that is the best without any descent's help may lie in a narrow valley.
        is_lead = row in evaluator.starts or (self._leader and not self._beliefs.is_offered)
        if is_lead and row not in self._followed:
            self._followed.add(row)
            explorer = Averager(ground, ground.chart_at(row), row, _NARROW, 1)
        elif (count := next(self._starts)) % 2 == 0:
            explorer = Averager(
                ground, ground.linear, row, _WIDE, min(2 ** (count // 2), _LARGEST_SIZE)
            )
        else:
            shape = min(_SAMPLES * ground.dimension, _MOST_SAMPLES), ground.dimension
            rows = yield ground.linear.to_working(ground.rng.random(shape))
            row = min(rows.tolist(), key=evaluator.standing)
            if evaluator.values[row] == math.inf:
                return
            explorer = Averager(ground, ground.linear, row, _NARROW, 1)
        self._explorers.append(explorer)
        yield from self._advance(explorer)

    def _advance(self, descent: Averager) -> Run[None]:
        self._busy.add(descent)
        try:
            yield from descent.advance()
        except (np.linalg.LinAlgError, OverflowError):
            descent.is_over = True
        finally:
            self._busy.remove(descent)
        if descent not in self._explorers:
            return
        excess, value = self._standing(descent)
        record = self._standing(self._leader) if self._leader else (math.inf, math.inf)
        is_hopeless = descent.rounds > _FIRST_ROUNDS and value - _HOPE * descent.relief > record[1]
        is_calm = descent.calm > self._ground.dimension + 1
        if descent.is_over or is_calm or (is_hopeless and not (excess or record[0])):
            self._explorers.remove(descent)
            if (excess, value) < record:
                self._leader = descent

    def _standing(self, descent: Averager) -> tuple[float, float]:
        return self._ground.evaluator.standing(descent.belief.row)[0], descent.belief.value
