"""Bayesian optimisation, for the start of a run with choices, log integers or noise.

One model of the whole box lets each value of a choice learn from the points of all the others. It
takes milliseconds for a point, so it gives way to the other searches as the run grows.
"""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._beliefs import Belief, Beliefs
from trisect_auto._ground import Ground
from trisect_auto._process import Process
from trisect_auto._search import EPSILON, Batch, Rows, Run, Search

_MOST_VARIABLES, _MOST_POINTS = 50, 120
_DESIGN = 4
"""The first samples are as many as the variables, and so many more."""
_ALONE, _ALONE_EACH = 20, 5
"""For how many evaluations it has the run to itself, and how many more for each variable."""
_URGENT, _SHARE, _FADING = 1e4, 25.0, 150
"""Its claim until then and afterwards, and the evaluations beyond which that falls as a cube."""
_NOISY_SHARE, _LEAST_NOISY_SHARE = 8.0, 1.0
"""With noise it goes on only where there are choices or only integers, and then for good."""
_BATCHING, _LARGEST_BATCH = 40, 24
"""Each so many evaluations add a point to a batch, which shares one fit."""
_FIRST_STEPS, _STEPS = 10, 2
_KNEE, _HIGHEST = 0.5, 3.0
"""Values above this quantile are compressed by a logarithm, and cut off at so many times it."""
_RANDOM, _NEARBY, _PARENTS, _ROUNDS = 100, 100, 4, 2
"""Candidates: from all over, and in each round around the best points so far."""
_REACH = 0.003, 0.3
"""The least and the greatest deviation of a nearby candidate, in the model's lengths."""
_LEAST_MOVED = 0.3
"""The share of the scales that a change moves is between this and 1."""
_FIRST_TURNS = ("best", "best", "other", "best", "best", "loose")
_TURNS = ("best", "other", "loose", "other", "loose")
"""Where it looks in turn, while it is alone and afterwards, when descents see to the best point."""
_LOOSE, _LOOSE_REACH = 24, (0.1, 0.3)
"""The candidates of a loose turn, and their reach."""


def opens_run(ground: Ground) -> bool:
    """Whether there is a use for the surrogate. The other searches then wait for it at first."""
    evaluator = ground.evaluator
    is_wanted = evaluator.noisy or (evaluator.unordered | evaluator.log_integers).any()
    return bool(is_wanted and ground.dimension <= _MOST_VARIABLES)


class Surrogate(Search):
    """Evaluates where a Gaussian process expects the largest gain."""

    delay, needs_best, knows_choices = 0.0, False, True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._evaluator = ground, ground.evaluator
        evaluator = ground.evaluator
        self._is_on = opens_run(ground)
        self._beliefs = Beliefs.of(ground.partition)
        self._process = Process(evaluator.unordered, evaluator.noisy)
        self._awaited: list[Array] = []
        self._asked: set[bytes] = set()
        self._vain = self._fits = 0
        self._units, self._means, self._goal = np.empty((0, ground.dimension)), np.empty(0), 0.0
        """The points of the fit, their heights, and the height that a new one is to beat."""

    def share(self) -> float:
        if not self._is_on:
            return 0.0
        ground, count = self._ground, self._evaluator.nfev
        if self._is_alone():
            return _URGENT
        fading = min(_FADING / count, 1.0) ** 3
        if not self._evaluator.noisy:
            return _SHARE * fading
        has_choices = len(ground.choices) or len(ground.integers) == ground.dimension
        return max(_NOISY_SHARE * fading, _LEAST_NOISY_SHARE) if has_choices else 0.0

    def _is_alone(self) -> bool:
        return self._evaluator.nfev < _ALONE + _ALONE_EACH * self._ground.dimension

    def start(self, running: int) -> Run[object] | None:
        return self._round()

    def _round(self) -> Run[None]:
        ground, evaluator = self._ground, self._evaluator
        count = min(max(1 + evaluator.nfev // _BATCHING, ground.places // 4), _LARGEST_BATCH)
        missing = ground.dimension + _DESIGN - evaluator.nfev - sum(map(len, self._awaited))
        if missing > 0 or not self._fit():
            units = self._spread(max(missing, count))
        else:
            units = self._choose(self._candidates(), count)
        self._vain = 0 if len(units) else self._vain + 1
        if self._vain:
            self._is_on = self._vain < len(_TURNS)  # or else every point is known
            return
        self._awaited.append(units)
        try:
            yield Batch(ground.linear.to_working(units))
        finally:
            self._awaited = [each for each in self._awaited if each is not units]

    def _spread(self, count: int) -> Array:
        """A Latin hypercube, in which the values of a choice take turns in a random order."""
        rng, levels = self._ground.rng, self._evaluator.levels
        strata = rng.random((count, self._ground.dimension)).argsort(axis=0)
        units = (strata + rng.random(strata.shape)) / count
        for side in self._ground.choices.tolist():
            cells = rng.permutation(levels[side])[strata[:, side] % levels[side]]
            units[:, side] = (cells + 0.5) / levels[side]
        return np.asarray(units)

    def _snapped(self, units: Array) -> Array:
        chart = self._ground.linear
        return chart.to_unit(self._ground.snapped(chart.to_working(units.clip(0, 1))))

    def _fit(self) -> bool:
        """Model the best points and the latest. Says whether their values differ at all."""
        ground = self._ground
        rows = np.setdiff1d(ground.rows_around(ground.best), list(self._beliefs.sealed)).astype(int)
        merits = ground.merit(rows)
        if self._beliefs.is_flaky:
            rows, merits = rows[merits < math.inf], merits[merits < math.inf]
        # Snapping undoes the rounding by which one value of a choice could look like two.
        units = self._snapped(ground.linear.to_unit(self._evaluator.points[rows]))
        _, firsts, places, counts = np.unique(
            units, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        rows, units = rows[firsts], units[firsts]
        merits = np.bincount(places.ravel(), merits) / counts
        kept = self._telling(rows, merits)
        rows, self._units, merits = rows[kept], units[kept], merits[kept]
        if not len(merits) or merits.min() == merits.max():
            return False
        low, finite = merits.min(), np.sort(merits[merits < math.inf])
        above = finite[int(_KNEE * len(finite)) :]
        span = above[above > low][0] - low if above[-1] > low else 1.0
        heights = (merits - low) / span
        heights = np.minimum(np.minimum(heights, 1) + np.log(np.maximum(heights, 1)), _HIGHEST)
        heights[merits == math.inf] = max(heights[merits < math.inf].max(), 1.0)
        self._process.fit(
            self._units, heights, counts[kept], _STEPS if self._fits else _FIRST_STEPS
        )
        self._fits += 1

        means, shares = self._process.predict(self._units)
        self._means = means if self._evaluator.noisy else heights
        best = int(self._means.argmin())
        if self._evaluator.noisy:
            error = span * math.sqrt(self._process.variance * (shares[best] + self._process.nugget))
            self._beliefs.offers[self] = Belief(int(rows[best]), low + span * means[best], error)
        return True

    def _telling(self, rows: Rows, merits: Array) -> Rows:
        """The indices of the best points, and of others from all through the run."""
        order = merits.argsort(kind="stable")
        if len(order) <= _MOST_POINTS:
            return order
        best, rest = np.split(order, [_MOST_POINTS // 2])
        return np.append(best, self._ground.rng.permutation(rest)[: _MOST_POINTS // 2])

    def _candidates(self) -> Array:
        """Random points, and then rounds of changes to the most promising.

        A model that is too sure of itself would never look elsewhere. So in some turns all have a
        value of a choice that the best point has not, or are a few loose draws near good points.
        """
        rng, turns = self._ground.rng, _FIRST_TURNS if self._is_alone() else _TURNS
        turn = turns[self._fits % len(turns)]
        good = self._units[self._means.argsort(kind="stable")]
        side, place = self._neglected(good[0]) if turn == "other" else ([], 0.0)
        # That value competes with its own record, or it would never be given a second point.
        own = (np.abs(self._units[:, side] - place) < EPSILON**0.5).all(axis=1)
        self._goal = float(self._means[own].min(initial=self._means.max()))
        good = (
            np.vstack(
                [self._units[own][self._means[own].argsort(kind="stable")[: _PARENTS // 2]], good]
            )
            if side
            else good
        )

        def placed(units: Array) -> Array:
            units[:, side] = place
            return self._snapped(units)

        if turn == "loose":
            units = placed(self._changed(good[: _PARENTS + len(good) // 10], _LOOSE, _LOOSE_REACH))
            return self._fresh(units)
        units = rng.random((_RANDOM, self._ground.dimension))
        units = placed(np.vstack([units, self._changed(good[:_PARENTS]), good[:_PARENTS]]))
        gains = self._gains(*self._process.predict(units))
        for _ in range(_ROUNDS):
            more = placed(self._changed(units[np.argsort(-gains, kind="stable")[:_PARENTS]]))
            units = np.vstack([units, more])
            gains = np.append(gains, self._gains(*self._process.predict(more)))
        return self._fresh(units)

    def _neglected(self, best: Array) -> tuple[list[int], float]:
        """A choice and another value of it, the likelier the less it has been tried."""
        levels, options, odds = self._evaluator.levels, [], []
        for side in self._ground.choices.tolist():
            counts = np.bincount(
                (self._units[:, side] * levels[side]).astype(int), minlength=levels[side]
            )
            for cell in np.delete(np.arange(levels[side]), int(best[side] * levels[side])):
                options.append(([side], (cell + 0.5) / levels[side]))
                odds.append(1 / (1 + counts[cell]) ** 2)
        if not options:
            return [], 0.0
        return options[self._ground.rng.choice(len(odds), p=np.divide(odds, sum(odds)))]

    def _fresh(self, units: Array) -> Array:
        if self._evaluator.noisy:
            return units
        self._asked.update(each.tobytes() for each in self._units)
        fresh = {key: each for each in units if (key := each.tobytes()) not in self._asked}
        return np.reshape(list(fresh.values()), (-1, units.shape[1]))

    def _changed(
        self, parents: Array, count: int = 0, reach: tuple[float, float] | None = None
    ) -> Array:
        """Copies with some scales moved, and now and then a choice drawn afresh."""
        rng, evaluator = self._ground.rng, self._evaluator
        count, (least, most) = count or _NEARBY, reach or _REACH
        units = parents[rng.integers(len(parents), size=count)]
        spreads = (
            least * (most / least) ** rng.random((count, 1)) * self._process.lengths.clip(max=1)
        )
        cells = (evaluator.levels > 0) / np.maximum(evaluator.levels, 1)
        moved = units + np.maximum(spreads, cells / 2) * rng.standard_normal(units.shape)
        moved = np.where(evaluator.unordered, rng.random(units.shape), moved)
        odds = rng.uniform(_LEAST_MOVED, 1, (count, 1))
        odds = np.where(evaluator.unordered, 1 / (len(self._ground.choices) + 1), odds)
        return np.where(rng.random(units.shape) < odds, moved, units)

    def _gains(self, means: Array, shares: Array) -> Array:
        """The expected improvement, less where a value would be mostly noise."""
        process = self._process
        luck = 0.0 if self._evaluator.noisy else process.nugget  # a ragged value is there to stay
        deviations = np.sqrt(process.variance * (shares + luck))
        z = (self._goal - means) / deviations
        density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        below = np.array([math.erfc(each) for each in (-z / math.sqrt(2)).tolist()]) / 2
        news = 1 - np.sqrt(process.nugget / (process.nugget + shares))
        return np.asarray(deviations * (z * below + density) * news)

    def _choose(self, units: Array, count: int) -> Array:
        """The best candidates, each as if the awaited points and those before it were known."""
        process, count = self._process, min(count, len(units))
        awaited = np.vstack([units[:0], *self._awaited])[-_MOST_POINTS:]
        units = np.vstack([awaited, units])
        means, shares = process.predict(units)
        factors, chosen = np.empty((len(units), 0)), list[int]()
        for turn in range(len(awaited) + count):
            index = turn
            if turn >= len(awaited):
                gains = self._gains(means, np.maximum(shares, 1e-12))
                gains[: len(awaited)] = -1
                gains[chosen * (not self._evaluator.noisy)] = -1
                chosen.append(index := int(gains.argmax()))
            column = process.covariances(units, units[[index]])[:, 0] - factors @ factors[index]
            column /= math.sqrt(max(column[index], 0) + process.nugget)
            factors, shares = np.column_stack([factors, column]), shares - column**2
        if not self._evaluator.noisy:
            self._asked.update(each.tobytes() for each in units[chosen])
        return np.asarray(units[chosen])
