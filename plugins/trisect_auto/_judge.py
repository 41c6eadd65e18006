"""With noise: chooses the run's answer, and measures its value by repeats.

The lowest of many noisy values is too low, and so is any mean that had a say in choosing its point.
So repeats are of two kinds. *Trials* decide between points. *Sealed* ones are drawn once a point is
the answer, and decide nothing while it stays so. Their mean is unbiased whenever the run ends.
"""

import math
from collections.abc import Hashable

import attrs
import numpy as np

from trisect.parts import Array
from trisect_auto._averaging import Averager
from trisect_auto._beliefs import Belief, Beliefs
from trisect_auto._ground import Ground
from trisect_auto._search import Batch, Run, Search

_URGENT = 1e8
_GROWTH, _LEAST_GAP = 0.08, 5
"""A round is due when the run has grown by this share, and by so many evaluations."""
_SEALED, _TRIALS = 0.007, 0.003
"""The repeats of a round, as shares of the evaluations so far; each is at least 1."""
_LUCK = 1.5
"""The lowest single value is taken to be so many deviations too low."""
_SURE = 2.0
"""An earlier offer of a search stands only if it is better by so many standard errors."""
_TENURE = 1.3
"""Until the run has grown by this factor, only a better point by a standard error takes over."""
_TRUSTED = 0.75
"""An offer needs no trial if its error is below this part of the noise."""
_CAUTION = 0.5
"""Candidates rank by their values plus so many standard errors."""
_LEAST_FREEDOM = 3
"""The degrees of freedom that a standard error should have."""
_PLACES = 8
"""Each so many concurrent evaluations add a sealed repeat, which spares a round a second wait."""
_KEPT, _CHALLENGERS = 8, 3


@attrs.define(eq=False)
class _Candidate:
    belief: Belief
    source: Hashable
    trials: list[int] = attrs.Factory(list)
    sealed: list[int] = attrs.Factory(list)


class Judge(Search):
    """Holds a round whenever the run has grown a little. A round ends with a recommendation."""

    delay, knows_choices = 0.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._evaluator = ground, ground.evaluator
        self._beliefs = Beliefs.of(ground.partition)
        self._answer: _Candidate | None = None
        self._candidates: list[_Candidate] = []
        self._due, self._seen, self._chosen_at = _LEAST_GAP, 0, 0
        self._is_sitting = False
        self._limit_noise: Array | float = 0.0
        """The deviation of each inequality between repeats."""

    def share(self) -> float:
        return _URGENT if self._is_sitting or self._evaluator.nfev >= self._due else 0.0

    def start(self, running: int) -> Run[object] | None:
        return None if running else self._round()

    def _round(self) -> Run[None]:
        evaluator, self._is_sitting = self._evaluator, True
        try:
            self._gather()
            trials = 1 + int(_TRIALS * evaluator.nfev)
            for _ in range(_CHALLENGERS):
                leader = self._leader()
                if leader is None or leader.trials or self._is_trusted(leader):
                    break
                yield from self._repeat(leader, leader.trials, trials)
            if (leader := self._leader()) is not None:
                if leader is self._answer and len(leader.sealed) > 2 * len(leader.trials):
                    yield from self._repeat(leader, leader.trials, trials)
                yield from self._measure(self._leader() or leader)
        finally:
            self._is_sitting = False
            self._due = evaluator.nfev + max(_LEAST_GAP, int(_GROWTH * evaluator.nfev))

    def _gather(self) -> None:
        """Admit the searches' offers and the lowest new value, and drop the hopeless."""
        evaluator, beliefs = self._evaluator, self._beliefs
        offers = dict(beliefs.offers)
        beliefs.offers.clear()
        rows = np.setdiff1d(np.arange(self._seen, evaluator.nfev), list(beliefs.sealed))
        self._seen = evaluator.nfev
        lowest = min(rows.tolist(), key=evaluator.standing, default=None)
        if lowest is not None and (value := float(evaluator.values[lowest])) < math.inf:
            noise = beliefs.noise_at(value).deviation
            offers[None] = Belief(lowest, value + _LUCK * noise, math.inf)
        for source, belief in offers.items():
            point = evaluator.points[belief.row]
            for known in self._candidates:
                if (evaluator.points[known.belief.row] == point).all():
                    if source is not None:
                        known.belief, known.source = belief._replace(row=known.belief.row), source
                    break
            else:
                self._candidates.append(_Candidate(belief, source))
        self._candidates.sort(key=self._rank)
        self._candidates = [
            each for i, each in enumerate(self._candidates) if i < _KEPT or each is self._answer
        ]

    def _is_trusted(self, candidate: _Candidate) -> bool:
        """Whether a search knows its value better than a trial would show it."""
        noise = self._beliefs.noise_at(candidate.belief.value)
        return (
            candidate.belief.error < _TRUSTED * noise.deviation and not self._evaluator.constrained
        )

    def _estimate(self, candidate: _Candidate) -> tuple[float, float]:
        """Its value and the error of that, from its search's belief and its trials."""
        _, value, error = candidate.belief
        values = self._evaluator.values[candidate.trials]
        values = values[values < math.inf]
        noise = self._beliefs.noise_at(values.mean() if len(values) else value).deviation
        if not len(values):
            return value, noise if error == math.inf else error
        own = noise / math.sqrt(len(values))
        trust = 0.0 if error == math.inf or not own else (own / math.hypot(own, error)) ** 2
        return trust * value + (1 - trust) * float(values.mean()), own * math.sqrt(1 - trust)

    def _excess(self, candidate: _Candidate) -> float:
        """The median violation, which is inf for a failure. Constraints can be noisy too."""
        rows = [candidate.belief.row, *candidate.trials]
        excesses = sorted(self._evaluator.standing(row)[0] for row in rows)
        excess = excesses[len(excesses) // 2]
        if excess or not np.any(self._limit_noise) or isinstance(candidate.source, Averager):
            return excess
        # Unlike a descent's centre it keeps no margin, and was picked for looking feasible.
        table = self._evaluator.ineq[candidate.trials or rows]
        table = table[np.isfinite(table).all(axis=1)]
        if not len(table):
            return excess
        bounds = table.mean(axis=0) + _SURE * self._limit_noise / math.sqrt(len(table))
        return float(bounds.max(where=np.greater(self._limit_noise, 0), initial=0.0))

    def _rank(self, candidate: _Candidate) -> tuple[float, float]:
        value, error = self._estimate(candidate)
        return self._excess(candidate), value + _CAUTION * error

    def _leader(self) -> _Candidate | None:
        """The best candidate, unless the answer or its search's latest offer may be as good.

        A new answer is kept for a while, so that its repeats add up. After that the latest offer
        wins, as differences below the noise are for a search's model to see.
        """
        best = min(self._candidates, key=self._rank, default=None)
        if best is None or self._excess(best) == math.inf:
            return None
        (value, error), excess = self._estimate(best), self._excess(best)
        heirs = [each for each in self._candidates if each.source is best.source is not None]
        favoured = [(each, _SURE) for each in sorted(heirs, key=lambda each: -each.belief.row)]
        if self._answer and self._evaluator.nfev < _TENURE * self._chosen_at:
            favoured.insert(0, (self._answer, 1.0))
        for each, errors in favoured:
            other, its_error = self._estimate(each)
            if self._excess(each) <= excess and other <= value + errors * math.hypot(
                error, its_error
            ):
                return each
        return best

    def _repeat(self, candidate: _Candidate, into: list[int], count: int) -> Run[None]:
        evaluator, row = self._evaluator, candidate.belief.row
        into += (yield Batch(np.tile(evaluator.points[row], (count, 1)), reuse=False)).tolist()
        rows = [*candidate.trials, *candidate.sealed]
        # The first value is left out if it may have been picked for its luck.
        rows += [row] * (candidate.source is not None or len(rows) < 2)
        self._beliefs.note_repeats(row, evaluator.values[rows])
        table = evaluator.ineq[[each for each in rows if evaluator.values[each] < math.inf]]
        if len(table) > 1 and table.size:
            weight = min(len(table) / _KEPT, 1.0) if np.any(self._limit_noise) else 1.0
            spread = (table - table[0]).std(axis=0, ddof=1)
            self._limit_noise = (1 - weight) * self._limit_noise + weight * spread

    def _measure(self, leader: _Candidate) -> Run[None]:
        evaluator, beliefs, row = self._evaluator, self._beliefs, leader.belief.row
        if self._answer and self._answer is not leader:
            self._answer.trials += self._answer.sealed
            self._answer.sealed = []
        if self._answer is not leader:
            self._answer, self._chosen_at = leader, evaluator.nfev
        beliefs.answer, beliefs.is_offered = row, leader.source is not None
        count = 1 + max(int(_SEALED * evaluator.nfev), self._ground.places // _PLACES)
        for _ in range(_LEAST_FREEDOM):
            yield from self._repeat(leader, leader.sealed, count)
            beliefs.sealed = set(leader.sealed)
            values = evaluator.values[leader.sealed]
            values, count = values[values < math.inf], 1
            if not len(values):
                continue
            deviation, freedom = beliefs.noise_at(float(values.mean()), row)
            error = deviation / math.sqrt(len(values)) * _widening(freedom)
            # The row is one that is as feasible as the point usually is.
            rows = [each for each in (row, *leader.trials) if evaluator.values[each] < math.inf]
            rows.sort(key=lambda each: evaluator.standing(each)[0])
            evaluator.recommend(rows[len(rows) // 2], float(values.mean()), error)
            if freedom >= _LEAST_FREEDOM:
                return


def _widening(freedom: int) -> float:
    """Student's t over the normal at 97.5%, so that two standard errors still cover 95%."""
    return 1 + 1.2 / freedom + 1.4 / freedom**2 + 2.9 / freedom**4 if freedom else math.nan
