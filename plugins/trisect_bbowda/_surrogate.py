"""The surrogate problem: the model's best step (thesis, section 3.2.3)."""

from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_bbowda._model import Model
from trisect_bbowda._solvers import slsqp

# What a violation costs beside the objective, when each varies by about 1 within the radius.
_PRICE = 1e4
_ACTIVE = 1e-7


class Solution(NamedTuple):
    step: Array
    prices: Array
    """What a unit of each constraint's violation is worth in the objective's units."""


def sizes_of(model: Model) -> Array:
    """About how much each output varies within the radius."""
    sizes = np.abs(model.coefficients).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0).clip(1e-150)


def solve(model: Model, inequalities: int, slack: Array, lower: Array, upper: Array) -> Solution:
    """Minimise the predicted objective, with each predicted violation within its `slack`.

    The step stays within its bounds, the radius and the covariance ellipsoid, and nearer to the
    centre than to any failure. If the constraints cannot be met there, it violates them least:
    the last variable is the largest violation, at a high price.
    """
    from scipy.optimize import nnls

    terms, sizes, dimension = model.terms, sizes_of(model), len(lower)
    # An inequality has one side and an equality two.
    owners = np.r_[0 : len(slack), inequalities : len(slack)]
    factors = np.where(np.arange(len(owners)) < len(slack), 1, -1) / sizes[1 + owners]
    sides = model.coefficients[:, 1 + owners] * factors
    room = slack[owners] * np.abs(factors) - model.at_centre[1 + owners] * factors
    # A constraint that is out of reach still says which way to go, at any distance.
    shortfall = max(0.0, -room.min(initial=0.0))
    room = (room + max(0.0, shortfall - 10 * dimension)).clip(max=1e6)
    objective = model.coefficients[:, 0] / sizes[0]
    halfway = np.square(model.failures).sum(axis=1) / 2
    walls = model.failures[halfway < 2] / halfway[halfway < 2, None]

    def cost(variables: Array) -> tuple[float, Array]:
        step = variables[:-1]
        value = terms(step) @ objective + variables[-1] * _PRICE**0.5
        return value, np.append(objective @ terms.jacobian(step), _PRICE**0.5)

    def margins(variables: Array) -> Array:
        step = variables[:-1]
        at_step = terms(step)
        whitened = at_step @ model.whitening
        region = [1 - step @ step, -np.log((1 + whitened @ whitened) / 2)]
        allowed = room + variables[-1] / _PRICE**0.5
        return np.concatenate([allowed - at_step @ sides, region, 1 - walls @ step])

    def slopes(variables: Array) -> Array:
        step = variables[:-1]
        jacobian, whitened = terms.jacobian(step), terms(step) @ model.whitening
        outward = 2 * (model.whitening @ whitened) @ jacobian / (1 + whitened @ whitened)
        table = np.zeros((len(owners) + 2 + len(walls), dimension + 1))
        table[:, :-1] = -np.vstack([sides.T @ jacobian, 2 * step, outward, walls])
        table[: len(owners), -1] = 1 / _PRICE**0.5
        return table

    start = np.append(np.zeros(dimension), max(0.0, -room.min(initial=0.0)) * _PRICE**0.5)
    low, high = np.append(lower, 0.0), np.append(upper, start[-1] + 1)
    found = slsqp(cost, start, low, high, margins, slopes, tolerance=1e-13)

    prices = np.zeros(len(slack))
    if len(slack):
        # Lagrange multipliers: the active constraints' share in the gradient of the cost.
        identity = np.eye(dimension + 1)
        normals = np.vstack([slopes(found), identity, -identity])
        active = np.concatenate([margins(found), found - low, high - found]) < _ACTIVE
        multipliers = np.zeros(len(normals))
        if active.any():
            multipliers[active] = nnls(normals[active].T, cost(found)[1], maxiter=10_000)[0]
        np.maximum.at(prices, owners, multipliers[: len(owners)] * np.abs(factors) * sizes[0])
    return Solution(found[:-1], prices)
