"""The updates of CMA-ES, with the symbols and equation numbers of Hansen's tutorial (2016).

They are written out because the `cma` and `cmaes` packages take several times as long for each
point, and need every generation to be of one size. With many variables the covariance is diagonal
(Ros and Hansen, 2008).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from trisect.parts import Array

_MOST_CORRELATED = 100
"""Above so many variables a full covariance takes too long to learn, and to factorise."""
_LONGEST_AXIS = 0.5
_LEAST_ASPECT, _LEAST_LENGTH = 3e-8, 1e-13


class _Rates(NamedTuple):
    weights: Array
    """(53): positive for the better half, negative for the worse."""
    mu: int
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float


@functools.lru_cache(maxsize=256)
def _rates(n: int, size: int) -> _Rates:
    """The defaults (49) to (58), but for the faster c_sigma that the `cma` package has."""
    mu = size // 2
    preference = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = preference[:mu] / preference[:mu].sum(), preference[mu:] / -preference[mu:].sum()
    mu_eff = 1 / float(good @ good)
    c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
    d_sigma = 1 + c_sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
    haste = (n + 2) / 3 if n > _MOST_CORRELATED else 1
    c_1 = haste * 2 / ((n + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_1, haste * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
    alpha = min(
        1 + c_1 / c_mu, 1 + 2 / float(bad @ bad) / (mu_eff + 2), (1 - c_1 - c_mu) / n / c_mu
    )
    return _Rates(np.concatenate([good, alpha * bad]), mu, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


class Gaussian:
    """A normal distribution that learns from the order of its samples."""

    def __init__(self, mean: Array, deviations: Array) -> None:
        n = len(mean)
        self.mean, self._sigma, self._generation = mean, 1.0, 0
        self._scales = deviations
        """Of each variable. The covariance is in these units, which keeps it well conditioned."""
        self._full = n <= _MOST_CORRELATED
        self._covariance = np.eye(n) if self._full else np.ones(n)
        self._axes, self._lengths = self._covariance.copy(), np.ones(n)
        self._p_sigma, self._p_c = np.zeros(n), np.zeros(n)
        self._usual_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))

    def deviations(self) -> Array:
        """The standard deviation of each variable."""
        variances = self._covariance.diagonal() if self._full else self._covariance
        deviations: Array = self._sigma * self._scales * np.sqrt(variances)
        return deviations

    def widen(self, least: Array) -> None:
        """Keep each variable's deviation at `least` or more."""
        self._scales = self._scales * np.maximum(least / self.deviations(), 1.0)

    def is_sound(self) -> bool:
        is_round = self._lengths.min() > _LEAST_ASPECT * self._lengths.max()
        return bool(is_round and self.deviations().max() > _LEAST_LENGTH)

    def points(self, normals: Array) -> Array:
        return self.mean + (self._sigma * self._scales) * self._shaped(normals)

    def normals(self, points: Array) -> Array:
        """The inverse of `points`."""
        steps = (points - self.mean) / (self._sigma * self._scales)
        normals: Array = (steps @ self._axes if self._full else steps) / self._lengths
        return normals

    def adapt(self, normals: Array) -> None:
        """Learn from a generation, given best first."""
        n = len(self.mean)
        weights, mu, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu = _rates(n, len(normals))
        self._generation += 1
        steps = self._shaped(normals)
        shift, whitened = weights[:mu] @ steps[:mu], weights[:mu] @ normals[:mu]
        self.mean = self.mean + self._sigma * self._scales * shift  # (42)

        self._p_sigma *= 1 - c_sigma  # (43)
        whitened = self._axes @ whitened if self._full else whitened
        self._p_sigma += math.sqrt(c_sigma * (2 - c_sigma) * mu_eff) * whitened
        length = math.sqrt(self._p_sigma @ self._p_sigma) / self._usual_norm
        self._sigma *= math.exp(min(1, c_sigma / d_sigma * (length - 1)))  # (44)

        self._p_c *= 1 - c_c  # (45)
        if length / math.sqrt(1 - (1 - c_sigma) ** (2 * self._generation)) < 1.4 + 2 / (n + 1):
            self._p_c += math.sqrt(c_c * (2 - c_c) * mu_eff) * shift
        active = c_mu * weights  # (46)
        active[mu:] *= n / ((normals[mu:] ** 2).sum(axis=1) + 1e-9)
        self._covariance *= 1 - c_1 - c_mu * weights.sum()  # (47)
        if not self._full:
            self._covariance += c_1 * self._p_c**2 + active @ steps**2
            self._lengths = np.sqrt(self._covariance)
        else:
            self._covariance += self._p_c[:, None] * (c_1 * self._p_c) + (steps.T * active) @ steps
            if self._generation % (1 + n // 10) == 0:
                variances, self._axes = np.linalg.eigh(self._covariance)
                self._lengths = np.sqrt(variances)
        self._sigma *= min(1.0, _LONGEST_AXIS / self.deviations().max())

    def _shaped(self, normals: Array) -> Array:
        return (normals * self._lengths) @ self._axes.T if self._full else normals * self._lengths
