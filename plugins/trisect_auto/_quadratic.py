"""Quadratic models of the points already paid for."""

import functools
from typing import NamedTuple

import numpy as np

from trisect.parts import Array

USUAL_SKEW, _SKEW_STEP, _SKEW_DOUBT = 0.3, 3.0, 1.5
"""A *skew* is the size of the cubic terms at distance 1, beside the doubt in the Hessian; its
square is that of the quartic ones. More makes a model local and slow to learn; less lets far points
mislead it. These are its prior median, the factor of one change, and its prior log deviation."""
_SCATTER, _LEAST_SCATTER = 0.2, 1e-12
"""What even those terms leave out, in skews, and the least variance that keeps a fit solvable."""
_TRUSTED = 0.6
"""The part of the last Hessian that a fit starts from. It was fitted to much the same points."""
TINY = 1e-300
_SEPARABLE = 10
"""How much more readily the Hessian's diagonal changes, as many objectives are nearly sums."""
_NEAR = 0.1
"""Points nearer than this are trusted no more than those at this distance."""
_WORST_WEIGHT = 0.05
"""Of the highest value in a plain regression, beside the lowest."""
_FLAT_PRIOR, _RIDGE = 1e-10, 1e-12
"""These keep the equations solvable however the points lie."""


class Quadratics(NamedTuple):
    """For each of q outputs, the change g.z + z.H.z / 2 over a step z."""

    gradients: Array
    """(q, n)"""
    hessians: Array
    """(q, n, n)"""

    def rises(self, steps: Array) -> Array:
        """(k, q) changes over (k, n) steps."""
        bends: Array = ((steps @ self.hessians) * steps).sum(axis=2).T
        return steps @ self.gradients.T + bends / 2


def fit(
    steps: Array, rises: Array, hessians: Array, axes: Array, skew: float, leading: int = 0
) -> tuple[Quadratics, float]:
    """The models that explain (m, q) `rises` over (m, n) `steps` with least change to `hessians`.

    This is Powell's least Frobenius norm update (2004, equations 1.9 and 2.3), but as a regression
    in which cubic and quartic terms may explain the far points. So any number of points will do,
    however they lie. The first step must be 0. A step z changes the variables by `axes @ z`.

    Also returns the skew that it used: `skew` or a neighbour, whichever makes the column `leading`
    most likely, as a Gaussian process chooses its scales.
    """
    m, n = steps.shape
    hessians = _TRUSTED * hessians
    residuals = rises - ((steps @ hessians) * steps).sum(axis=2).T / 2
    squares = np.maximum((steps * steps).sum(axis=1), _NEAR**2)
    # Each equation is divided by its squared distance, or far points would ruin the conditioning.
    directions = steps / np.sqrt(squares)[:, None]
    variables = axes / np.sqrt((axes * axes).sum(axis=1))[:, None]
    own = np.square(directions @ variables.T)
    bends, inner = np.square(directions @ directions.T), steps @ steps.T
    quadratic, cubic = (bends + _SEPARABLE * own @ own.T) / 4, bends * inner
    quartic = cubic * inner
    system = np.zeros((m + n + 1, m + n + 1))
    system[:m, m] = system[m, :m] = 1 / squares
    system[:m, m + 1 :] = steps / squares[:, None]
    system[m + 1 :, :m] = system[:m, m + 1 :].T
    diagonal = system.reshape(-1)[:: m + n + 2]
    diagonal[m:] = -_FLAT_PRIOR
    wanted = np.zeros((m + n + 1, rises.shape[1]))
    wanted[:m] = residuals / squares[:, None]

    def solved(skew: float) -> tuple[float, float, Array]:
        """Twice the negative log posterior, with the values' scale fitted; and the solution."""
        system[:m, :m] = quadratic + skew**2 * cubic + skew**4 * quartic
        diagonal[:m] += (_SCATTER * skew) ** 2 * squares + _LEAST_SCATTER
        solution = np.linalg.solve(system, wanted)
        misfit = (m - n - 1) * np.log(abs(wanted[:, leading] @ solution[:, leading]) + TINY)
        surprise = (np.log(skew / USUAL_SKEW) / _SKEW_DOUBT) ** 2
        return misfit + np.linalg.slogdet(system)[1] + surprise, skew, solution

    trials = map(solved, (skew, skew * _SKEW_STEP, skew / _SKEW_STEP))
    _, skew, solution = min(trials, key=lambda trial: trial[0])
    changes = (directions.T * solution[:m].T[:, None, :]) @ directions / 2
    changes += _SEPARABLE * (variables.T * (solution[:m].T @ own)[:, None, :]) @ variables / 2
    return Quadratics(solution[m + 1 :].T, hessians + changes), skew


def coefficients(dimension: int) -> int:
    """How many a quadratic has."""
    return (dimension + 1) * (dimension + 2) // 2


def regress(points: Array, values: Array) -> tuple[Array, Array]:
    """The gradient at 0 and the Hessian of a fit in which low values count most, up to a factor."""
    m, n = points.shape
    first, second = _pairs(n)
    weights = np.empty(m)
    weights[values.argsort(kind="stable")] = np.linspace(1, _WORST_WEIGHT, m)
    terms = np.hstack([np.ones((m, 1)), points, points[:, first] * points[:, second]])
    terms *= weights[:, None]
    system = terms.T @ terms
    system.reshape(-1)[:: len(system) + 1] *= 1 + _RIDGE
    system.reshape(-1)[:: len(system) + 1] += _RIDGE
    heights = (values - values.min()) / (np.ptp(values) or 1.0)
    solution = np.linalg.solve(system, (weights * heights) @ terms)
    hessian = np.zeros((n, n))
    hessian[first, second] = solution[n + 1 :]
    return solution[1 : n + 1], hessian + hessian.T


_pairs = functools.cache(np.triu_indices)
