"""How a descent by models treats constraints: which step it takes, and what counts as a gain."""

import numpy as np

from trisect.parts import Array
from trisect_auto._quadratic import Quadratics
from trisect_auto._subproblem import (
    Room,
    bounded_step,
    constrained_step,
    restoring_step,
    violation_weights,
)

_OVER_MULTIPLIER = 2
"""An exact penalty must outweigh its constraint's multiplier (Han, 1977)."""
_LEAST_PENALTY = 3.0
"""For any violation, in what the objective could gain over the same distance."""


class Steering:
    """A *reading* is a row of the objective, the inequalities and the equalities."""

    def __init__(self, constraints: int, equalities: int) -> None:
        self._equalities, self._inequalities = equalities, constraints - equalities
        self._multipliers, self._penalties = np.zeros(constraints), np.zeros(constraints)
        self.errors = np.zeros(constraints)
        """By how much the model of each constraint missed the latest step."""
        self.restoring = False
        """Whether the constraints were out of reach of the last step, so that only they count."""

    def step(self, models: Quadratics, reading: Array, room: Room) -> Array:
        """The models' best step from a point with this reading. It sets what `merits` means."""
        if not len(self._multipliers):
            return bounded_step(models.gradients[0], models.hessians[0], room)
        # Aim a little inside an inequality that is broken, or rounding could keep it so.
        margins = np.minimum(self.errors, np.maximum(reading[1:], 0) / 2)
        margins[self._inequalities :] = 0
        levels = reading[1:] + margins
        found = constrained_step(models, levels, self._equalities, self._multipliers, room)
        self.restoring = found is None
        if found is None:
            self._multipliers, self._penalties = 0 * levels, violation_weights(models, levels)
            return restoring_step(models, levels, self._equalities, room)
        step, self._multipliers = found
        slopes = np.linalg.norm(models.gradients, axis=1)
        least = np.where(slopes[1:] > 0, _LEAST_PENALTY * (slopes[0] or 1) / slopes[1:], 0.0)
        self._penalties = np.maximum(_OVER_MULTIPLIER * np.abs(self._multipliers), least)
        return step

    def merits(self, readings: Array) -> Array:
        if not len(self._penalties):
            return readings[:, 0]
        excess = readings[:, 1:].copy()
        excess[:, : self._inequalities] = np.maximum(excess[:, : self._inequalities], 0)
        if self.restoring:
            return np.asarray(np.linalg.norm(excess * self._penalties, axis=1))
        merits: Array = readings[:, 0] + np.abs(excess) @ self._penalties
        return merits

    def merit(self, reading: Array) -> float:
        return float(self.merits(reading[None])[0])
