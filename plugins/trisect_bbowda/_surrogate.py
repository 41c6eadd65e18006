"""The surrogate problem: the model's best step (thesis, section 3.2.3)."""

from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_bbowda._model import Model
from trisect_bbowda._solvers import slsqp

# These are relative to how much each output varies within the radius.
_PRECISION = 1e-13
_ACTIVE = 1e-7
_PRICE_OUT_OF_REACH = 1e3


class Solution(NamedTuple):
    step: Array
    prices: Array
    """What a unit of each constraint's violation is worth in the objective's units."""


def solve(model: Model, inequalities: int, slack: Array, lower: Array, upper: Array) -> Solution:
    """Minimise the predicted objective, with each predicted violation within its `slack`.

    The step stays within its bounds, the radius and the covariance ellipsoid, and nearer to the
    centre than to any failure. If the constraints cannot be met there, it violates them least.
    """
    problem = _Surrogate(model, inequalities, slack, lower, upper)
    step = np.zeros(len(lower))
    if shortfall := problem.shortfall(step):
        step = problem.restore()
        if problem.shortfall(step) > max(_ACTIVE * shortfall, 10 * _PRECISION):
            return Solution(step, problem.prices_out_of_reach(step))
    step = problem.minimise(step)
    return Solution(step, problem.prices(step))


class _Surrogate:
    """The problem in the step alone, with every output scaled to vary by about 1."""

    def __init__(
        self, model: Model, inequalities: int, slack: Array, lower: Array, upper: Array
    ) -> None:
        self._model, self._lower, self._upper = model, lower, upper
        self._objective = model.coefficients[:, 0] / model.sizes[0]
        # An inequality has one side and an equality two.
        self._owners = np.r_[0 : len(slack), inequalities : len(slack)]
        columns = 1 + self._owners
        factors = np.where(np.arange(len(columns)) < len(slack), 1, -1) / model.sizes[columns]
        self._sides = model.coefficients[:, columns] * factors
        room = slack[self._owners] * np.abs(factors) - model.at_centre[columns] * factors
        # However far off a constraint is, only the way towards it matters.
        self._room = room.clip(-10.0 * len(lower), 1e6)
        halfway = np.square(model.failures).sum(axis=1) / 2
        self._walls = model.failures[halfway < 2] / halfway[halfway < 2, None]

    def shortfall(self, step: Array) -> float:
        """The largest predicted violation."""
        return -float(self._margins(step)[: len(self._room)].min(initial=0.0))

    def restore(self) -> Array:
        """The step with the least shortfall, which is a further variable of this problem."""
        origin = np.zeros(len(self._lower))
        relaxed = np.arange(len(self._margins(origin))) < len(self._room)
        last, shortfall = np.append(origin, 1.0), self.shortfall(origin)
        return slsqp(
            lambda v: (v[-1], last.copy()),
            shortfall * last,
            np.append(self._lower, 0.0),
            np.append(self._upper, 2 * shortfall),
            lambda v: self._margins(v[:-1]) + v[-1] * relaxed,
            lambda v: np.column_stack([self._slopes(v[:-1]), relaxed]),
            tolerance=_PRECISION,
        )[:-1]

    def minimise(self, start: Array) -> Array:
        bounds = self._lower, self._upper
        return slsqp(self._cost, start, *bounds, self._margins, self._slopes, tolerance=_PRECISION)

    def prices(self, step: Array) -> Array:
        """Lagrange multipliers: the active constraints' shares in the objective's gradient."""
        from scipy.optimize import nnls

        identity = np.eye(len(step))
        normals = np.vstack([self._slopes(step), identity, -identity])
        margins = np.concatenate([self._margins(step), step - self._lower, self._upper - step])
        active, multipliers = margins < _ACTIVE, np.zeros(len(normals))
        if active[: len(self._room)].any():
            multipliers[active] = nnls(normals[active].T, self._cost(step)[1], maxiter=10_000)[0]
        return self._unscaled(multipliers[: len(self._room)])

    def prices_out_of_reach(self, step: Array) -> Array:
        missed = self._margins(step)[: len(self._room)] < 0
        return self._unscaled(np.where(missed, _PRICE_OUT_OF_REACH, 0.0))

    def _unscaled(self, multipliers: Array) -> Array:
        sizes = self._model.sizes
        prices = np.zeros(len(sizes) - 1)
        np.maximum.at(prices, self._owners, multipliers)
        return prices * (sizes[:1] / sizes[1:])

    def _cost(self, step: Array) -> tuple[float, Array]:
        terms = self._model.terms
        return float(terms(step) @ self._objective), self._objective @ terms.jacobian(step)

    def _margins(self, step: Array) -> Array:
        """The constraints' sides, the radius, the ellipsoid and the walls: 0 or more if met."""
        terms = self._model.terms(step)
        whitened = terms @ self._model.whitening
        region = [1 - step @ step, -np.log((1 + whitened @ whitened) / 2)]
        return np.concatenate([self._room - terms @ self._sides, region, 1 - self._walls @ step])

    def _slopes(self, step: Array) -> Array:
        model = self._model
        jacobian, whitened = model.terms.jacobian(step), model.terms(step) @ model.whitening
        outward = 2 * (model.whitening @ whitened) @ jacobian / (1 + whitened @ whitened)
        return -np.vstack([self._sides.T @ jacobian, 2 * step, outward, self._walls])
