"""CMA-ES in the unit cube, for rough ground.

These are the usual updates, negative weights included. They are written out because the `cma`
package takes over ten times as long for each point.
"""

import math
import statistics
from collections.abc import Callable

import numpy as np

from trisect.parts import Array
from trisect_auto._search import EPSILON, Steps

_WINDOW = 5  # generations
_HOPE = 0.1  # a run ends once its values spread over less than this share of its gap to the best


def usual_population(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


def evolve(
    mean: Array, sigma: float, size: int, rng: "np.random.Generator", record: Callable[[], float]
) -> Steps[None]:
    """Breed generations of `size` until they settle, stall, or have no hope of the `record`."""
    cloud = _Cloud(mean, sigma, size)
    patience = 10 + 30 * len(mean) // size
    bests: list[float] = []
    medians: list[float] = []
    first_spread = 0.0
    while cloud.is_sound():
        normals = rng.standard_normal((size, len(mean)))
        wanted = cloud.points(normals)
        points = np.minimum(np.maximum(wanted, 0.0), 1.0)
        values = yield points
        ordered = sorted(values.tolist())
        if (wanted == points).all():
            order = values.argsort(kind="stable")
        else:  # a point outside the box has the value of the nearest inside, and a penalty
            outside = ((wanted - points) ** 2).sum(axis=1) / cloud.variance
            penalties = (ordered[3 * size // 4] - ordered[size // 4]) * outside
            order = np.lexsort((outside, values + penalties))
        cloud.adapt(normals.take(order, axis=0))

        bests.append(ordered[0])
        medians.append(ordered[size // 2])
        if len(bests) >= _WINDOW:
            best = min(bests[-_WINDOW:])
            spread = max(medians[-_WINDOW:]) - best
            first_spread = first_spread or spread
            if spread <= max(
                4 * EPSILON * abs(best), 1e-12 * first_spread, _HOPE * (best - record())
            ):
                return
        if _stalled(bests, min, patience) and _stalled(medians, statistics.median, patience):
            return


def _stalled(series: list[float], summary: Callable[[list[float]], float], span: int) -> bool:
    return len(series) >= 2 * span and summary(series[-span:]) >= summary(series[-2 * span : -span])


class _Cloud:
    """A normal distribution that learns from the order of its samples."""

    def __init__(self, mean: Array, sigma: float, size: int) -> None:
        n, parents = len(mean), size // 2
        preference = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = preference[:parents], preference[parents:]
        self._good = good / good.sum()
        self._mass = mass = 1 / float(self._good @ self._good)
        self._sigma_rate = (mass + 2) / (n + mass + 3)
        self._damping = 1 + self._sigma_rate + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1)
        self._path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._rank_one = one = 2 / ((n + 1.3) ** 2 + mass)
        self._rank_mu = many = min(1 - one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        bad_mass = float(bad.sum() ** 2 / (bad @ bad))
        bad_total = min(1 + one / many, 1 + 2 * bad_mass / (mass + 2), (1 - one - many) / n / many)
        self._bad = bad * bad_total / -bad.sum()
        self._decay = 1 - one - many * (1 - bad_total)
        self._usual_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self._refresh_every = 1 + n // 10

        self._mean, self._sigma, self._generation = mean, sigma, 0
        self._covariance, self._axes, self._lengths = np.eye(n), np.eye(n), np.ones(n)
        self._sigma_path, self._path = np.zeros(n), np.zeros(n)

    @property
    def variance(self) -> float:
        """Of one variable, on average."""
        return self._sigma**2 * float(self._lengths @ self._lengths) / len(self._mean)

    def is_sound(self) -> bool:
        shortest, longest = self._lengths[0], self._lengths[-1]
        return bool(shortest > 3e-8 * longest and self._sigma * longest > 1e-13)

    def points(self, normals: Array) -> Array:
        return self._mean + self._sigma * self._shaped(normals)

    def adapt(self, normals: Array) -> None:
        """Learn from the last generation, given best first."""
        n, parents = len(self._mean), len(self._good)
        self._generation += 1
        steps = self._shaped(normals)
        shift = self._good @ steps[:parents]
        self._mean = self._mean + self._sigma * shift

        rate = self._sigma_rate
        whitened = self._axes @ (self._good @ normals[:parents])
        self._sigma_path = self._faded(self._sigma_path, rate, whitened)
        length = math.sqrt(self._sigma_path @ self._sigma_path) / self._usual_norm
        self._sigma *= math.exp(min(1, rate / self._damping * (length - 1)))

        steady = length / math.sqrt(1 - (1 - rate) ** (2 * self._generation)) < 1.4 + 2 / (n + 1)
        self._path = self._faded(self._path, self._path_rate, steady * shift)
        weights = np.concatenate([self._good, self._bad * n / (normals[parents:] ** 2).sum(axis=1)])
        self._covariance *= self._decay
        self._covariance += self._path[:, None] * (self._rank_one * self._path)
        self._covariance += (steps.T * (self._rank_mu * weights)) @ steps
        if self._generation % self._refresh_every == 0:
            variances, self._axes = np.linalg.eigh(self._covariance)
            self._lengths = np.sqrt(variances)
        self._sigma = min(self._sigma, 0.5 / self._lengths[-1])

    def _shaped(self, normals: Array) -> Array:
        return (normals * self._lengths) @ self._axes.T

    def _faded(self, path: Array, rate: float, step: Array) -> Array:
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self._mass) * step
