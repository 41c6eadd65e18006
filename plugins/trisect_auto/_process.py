"""A Gaussian process over scales and unordered choices.

Two points are as far apart in a choice as 1 if they differ, and else 0, whatever the values' order.
It is written out because libraries lack that distance, or take seconds to import.
"""

import math

import numpy as np
from numpy.typing import NDArray

from trisect.parts import Array

_LENGTH, _CHOICE_LENGTH, _LENGTH_DOUBT = 0.3, 0.8, 1.0
"""The usual lengths, which grow as the root of the dimension, and the deviation of their logs."""
_NUGGET, _NOISY_NUGGET, _NUGGET_DOUBT = 1e-3, 0.1, 2.5
"""The usual variance of what the process cannot follow, beside its own, and its log's deviation."""
_LEAST_NUGGET = 1e-7
_FIRST_STRIDE, _STRIDES, _QUICKER, _SLOWER = 0.2, (0.03, 0.5), 1.2, 0.5
"""Of the settings' logs in Rprop, which needs only a slope's sign."""


class Process:
    """Matérn's 5/2 kernel with a length for each variable. Its settings carry over between fits."""

    def __init__(self, unordered: NDArray[np.bool_], noisy: bool) -> None:
        self._unordered, n = unordered, len(unordered)
        lengths = np.where(unordered, _CHOICE_LENGTH, _LENGTH) * math.sqrt(n)
        self._usual = np.log(np.append(lengths, _NOISY_NUGGET if noisy else _NUGGET))
        self._doubts = np.append(np.full(n, _LENGTH_DOUBT), _NUGGET_DOUBT)
        self._logs = self._usual.copy()
        self._strides, self._signs = np.full(n + 1, _FIRST_STRIDE), np.zeros(n + 1)

    @property
    def lengths(self) -> Array:
        return np.asarray(np.exp(self._logs[:-1]))

    @property
    def nugget(self) -> float:
        return math.exp(self._logs[-1]) + _LEAST_NUGGET

    def fit(self, points: Array, values: Array, counts: NDArray[np.intp], steps: int) -> None:
        """Each value is a mean of `counts`. The settings take `steps` towards the likeliest."""
        self._points = points
        gaps = (points[:, None] - points).reshape(-1, points.shape[1]) if steps else points[:0]
        squares = np.where(self._unordered, gaps != 0, gaps * gaps)
        for step in range(steps + 1):
            reach = self._reach(points, points)
            noise = self.nugget / counts
            self._inverse = inverse = np.linalg.inv(_matern(reach) + np.diag(noise))
            self._level = float(inverse.sum(axis=0) @ values / inverse.sum())
            self._weights = weights = inverse @ (values - self._level)
            self.variance = max(float(weights @ (values - self._level)) / len(values), 1e-12)
            if step < steps:  # the likelihood's slopes, with the level and variance at their best
                pull = (np.outer(weights, weights / self.variance) - inverse) / 2
                along = (pull * (1 + reach) * np.exp(-reach)).ravel() @ squares
                slopes = np.append(5 / 3 * along / self.lengths**2, pull.diagonal() @ noise)
                self._climb(slopes - (self._logs - self._usual) / self._doubts**2)

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The means, and the variances as shares of `variance`."""
        near = _matern(self._reach(points, self._points))
        shares = 1 - ((near @ self._inverse) * near).sum(axis=1)
        return self._level + near @ self._weights, np.maximum(shares, 1e-12)

    def covariances(self, points: Array, others: Array) -> Array:
        """Between two sets of points, given the values, as shares of `variance`."""
        near, far = (_matern(self._reach(each, self._points)) for each in (points, others))
        return _matern(self._reach(points, others)) - near @ (self._inverse @ far.T)

    def _climb(self, slopes: Array) -> None:
        signs = np.sign(slopes)
        factors = np.where(signs * self._signs < 0, _SLOWER, _QUICKER)
        self._strides, self._signs = (self._strides * factors).clip(*_STRIDES), signs
        self._logs += signs * self._strides

    def _reach(self, points: Array, others: Array) -> Array:
        """Distances in lengths, times the root of 5."""
        lengths, scales = self.lengths, ~self._unordered
        first, second = points[:, scales] / lengths[scales], others[:, scales] / lengths[scales]
        squares = (first * first).sum(axis=1)[:, None] + (second * second).sum(axis=1)
        squares -= 2 * first @ second.T
        for side in np.flatnonzero(self._unordered).tolist():
            squares += (points[:, side, None] != others[:, side]) / lengths[side] ** 2
        return np.asarray(np.sqrt(5 * np.maximum(squares, 0)))


def _matern(reach: Array) -> Array:
    return np.asarray((1 + reach + reach * reach / 3) * np.exp(-reach))
