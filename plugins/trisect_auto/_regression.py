"""Quadratic models of noisy values, which have no more detail than the values bear out."""

import functools
from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_auto._quadratic import Quadratics

_MOST_CORRELATED, _MOST_CURVED = 16, 200
"""Beyond so many variables a model has no cross terms, and then one curvature for them all."""
_RIDGES = np.geomspace(1e-8, 1e1, 28)[:, None, None]
"""Beside the mean eigenvalue of the terms that they shrink."""
_GUARD = 1e-9
_SOFT = 0.4
"""Points count by this power of their weights, as a light one also tends to lie far out."""


class Regression(NamedTuple):
    """A model of each of q outputs."""

    levels: Array
    """(q,) values at 0."""
    models: Quadratics
    scatters: Array
    """(q,) standard deviations about the models: noise, and what a quadratic cannot follow."""
    leverage: float
    """The variance of a level, in that of a point."""


def detail_terms(dimension: int) -> int:
    """How many terms a model has beyond its level, its gradient and one curvature."""
    return len(_pairs(dimension)[0])


def regression_of(steps: Array, table: Array, weights: Array) -> Regression:
    """Fit (m, q) values at (m, n) steps by weighted least squares.

    Each Hessian is shrunk towards a multiple of the identity, by the ridge that makes the values
    most likely (empirical Bayes). So few or very noisy points give a round bowl.
    """
    n, roots = steps.shape[1], np.sqrt(weights)[:, None]
    first, second = _pairs(n)
    factors = np.where(first == second, 0.5, 0.5**0.5)
    basic = roots * np.column_stack([np.ones(len(steps)), steps, (steps * steps).sum(axis=1) / 2])
    rest = roots * np.hstack([steps[:, first] * steps[:, second] * factors, table])
    inverse = np.linalg.inv(basic.T @ basic + _GUARD * np.eye(n + 2))
    explained = inverse @ (basic.T @ rest)
    details, heights = np.hsplit(rest - basic @ explained, [len(first)])

    sizes, vectors = np.linalg.eigh(details.T @ details)
    sizes, parts = np.maximum(sizes, 0.0)[:, None], vectors.T @ (details.T @ heights)
    ridges = _RIDGES * (sizes.sum() / max(len(sizes), 1) + _GUARD)
    count = (weights**_SOFT).sum() ** 2 / (weights ** (2 * _SOFT)).sum()
    freedom, totals = max(count - n - 2, 1.0), (heights * heights).sum(axis=0)
    misfits = np.maximum(
        totals - (parts**2 / (sizes + ridges)).sum(axis=1), 1e-14 * totals + 1e-300
    )
    costs = freedom * np.log(misfits) + np.log1p(sizes / ridges).sum(axis=1)
    chosen = costs.argmin(axis=0)
    detail = vectors @ (parts / (sizes + ridges[chosen, 0, 0]))
    main = explained[:, len(first) :] - explained[:, : len(first)] @ detail

    hessians = np.zeros((table.shape[1], n, n))
    hessians[:, first, second] = detail.T * factors
    hessians += hessians.transpose(0, 2, 1) + main[-1][:, None, None] * np.eye(n)
    variances = misfits[chosen, np.arange(len(chosen))] / weights.sum() * count / freedom
    influences = basic * roots @ inverse[0]
    models = Quadratics(main[1:-1].T, hessians)
    return Regression(main[0], models, np.sqrt(variances), float(influences @ influences))


@functools.cache
def _pairs(dimension: int) -> tuple[np.ndarray, ...]:
    if dimension <= _MOST_CORRELATED:
        return np.triu_indices(dimension)
    return (np.arange(dimension * (dimension <= _MOST_CURVED)),) * 2
