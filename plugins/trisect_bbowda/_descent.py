"""The local search: where to centre a model, and how far to trust it (thesis, section 3.2.3)."""

import math
from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_bbowda._model import Model, fit
from trisect_bbowda._samples import Rows, Samples
from trisect_bbowda._surrogate import solve

_LEAST_RADIUS, _MOST_RADIUS = 1e-12, 0.5
# Below this radius, a model that promises nothing is believed.
_CONVINCING_RADIUS = 1e-5
_TOLERANCE_USED = 0.999
_CHANCE = 0.2
# Shares of the promised progress.
_FAIR, _GOOD = 0.1, 0.7


class Step(NamedTuple):
    """A point to evaluate, and what the model expects of it."""

    point: Array
    centre: int
    predicted: Array | None
    """The outputs; None if there is no model."""
    prices: Array | None
    """Of the constraints; None if the step is only meant to inform the model."""


class Descent:
    """The state of one run's local steps, between `lower` and `upper` in the unit cube."""

    def __init__(
        self, lower: Array, upper: Array, radius: float, small: Array, rng: "np.random.Generator"
    ) -> None:
        """A centre is spent once its radius is `small` in every variable."""
        self._lower, self._upper, self._rng = lower, upper, rng
        self._first_radius = radius
        self._least_radius = max(_LEAST_RADIUS, float(small.min()))
        self._radii: dict[int, float] = {}
        self._prices: Array | None = None
        self._errors: Array | float = math.inf
        self._setbacks: set[int] = set()
        self.used: set[int] = set()
        """The rows that have been centres."""
        self.spent: set[int] = set()
        """The centres from which no further step is worth taking."""

    def radius(self, row: int) -> float:
        return self._radii.get(row, self._first_radius)

    def choose(self, samples: Samples, front: Rows) -> int:
        """A centre from the Pareto filter `front`, whose best row must not be spent."""
        rows: list[int] = [row for row in front.tolist() if row not in self.spent]
        newest = max(rows)
        fresh = newest not in self.used and newest not in self._setbacks
        if fresh and self._rng.random() > 1 / len(rows):
            return newest
        # The thesis now always draws at random, which wastes most steps on a long front.
        if self._prices is None or self._rng.random() < _CHANCE:
            return rows[self._rng.integers(len(rows))]
        if self._rng.random() < _CHANCE:
            return rows[0]
        return rows[_merit(samples, samples.outputs[rows], self._prices).argmin()]

    def propose(self, samples: Samples, centre: int) -> Step | None:
        """The next step from a centre; None if that turns out to be spent."""
        self.used.add(centre)
        origin, radius = samples.points[centre], self.radius(centre)
        lower = ((self._lower - origin) / radius).clip(-1, 0)
        upper = ((self._upper - origin) / radius).clip(0, 1)
        model = fit(samples, centre, radius)
        if model is None:
            step = self._probes(lower, upper)[0]
            return Step(origin + radius * step, centre, None, None)

        step, prices = solve(model, samples.inequalities, self._slack(samples, model), lower, upper)
        if self._prices is not None:
            # Prices that fell at once would let the next step undo this one.
            prices = np.maximum(prices, self._prices / 2)
        self._prices = prices
        now, promised = _merit(samples, np.array([model.at_centre, model.predict(step)]), prices)
        length = radius * np.linalg.norm(step)
        if now - promised > 4 * np.spacing(abs(now)) and length > _LEAST_RADIUS:
            return Step(self._inside(origin, radius * step), centre, model.predict(step), prices)
        if radius < _CONVINCING_RADIUS:
            self.spent.add(centre)
            return None
        # As the thesis's k_low does, force a step away: to where the model knows least.
        probes = self._probes(lower, upper)
        step = probes[model.leverage(probes).argmax()]
        return Step(self._inside(origin, radius * step), centre, model.predict(step), None)

    def learn(self, samples: Samples, step: Step, row: int | None) -> bool:
        """Adapt the radius to the outcome in `row`, or to a step that was no new point.

        Returns whether the step made a fair share of the progress that it promised.
        """
        centre, radius = step.centre, self.radius(step.centre)
        length = float(np.linalg.norm(step.point - samples.points[centre]))
        share = -math.inf
        if row is not None and step.predicted is not None and not math.isnan(samples.values[row]):
            self._errors = np.abs(samples.outputs[row] - step.predicted)[1:]
            if step.prices is not None:
                outputs = np.array([samples.outputs[centre], samples.outputs[row], step.predicted])
                before, after, promised = _merit(samples, outputs, step.prices).tolist()
                share = (before - after) / (before - promised)

        if row is None or step.prices is None or length < radius / 100:
            radius *= 0.3
        elif share > _GOOD:
            radius = min(max(radius, 2 * length), _MOST_RADIUS)
        elif share <= _FAIR:
            radius *= 0.8
        if share <= 0 and row is not None:
            self._setbacks.add(row)
        for heir in (centre,) if row is None else (centre, row):
            self._radii[heir] = radius
            if radius <= self._least_radius:
                self.spent.add(heir)
        return share > _FAIR

    def _slack(self, samples: Samples, model: Model) -> Array:
        """The violations to allow: the tolerance, less what the last prediction was out by."""
        deepest = samples.tolerance + 1e-6 * model.sizes[1:]
        slack = _TOLERANCE_USED * samples.tolerance - np.minimum(2 * self._errors, deepest)
        slack[samples.inequalities :] = slack[samples.inequalities :].clip(0)
        return slack

    def _probes(self, lower: Array, upper: Array) -> Array:
        """Random steps of half the radius."""
        steps = self._rng.standard_normal((10 * len(lower), len(lower)))
        steps /= 2 * np.linalg.norm(steps, axis=1, keepdims=True)
        return np.where((lower <= steps) & (steps <= upper), steps, -steps).clip(lower, upper)

    def _inside(self, origin: Array, offset: Array) -> Array:
        return np.clip(origin + offset, self._lower, self._upper)


def _merit(samples: Samples, outputs: Array, prices: Array) -> Array:
    """An exact penalty function: its prices are above the Lagrange multipliers."""
    beyond = (samples.violations_of(outputs) - samples.tolerance).clip(0)
    return np.asarray(outputs[:, 0] + beyond @ (2 * prices))
