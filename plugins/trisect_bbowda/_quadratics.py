"""Quadratics as linear functions of a point and the products of its coordinates."""

import math
from functools import cache

import numpy as np

from trisect.parts import Array

_MOST_VARIABLES_WITH_PRODUCTS = 20


class Terms:
    """The thesis's (x, z). With many variables z has only the squares: the rest are too many."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.complete = dimension <= _MOST_VARIABLES_WITH_PRODUCTS
        pairs = np.triu_indices(dimension) if self.complete else np.diag_indices(dimension)
        self._left, self._right = pairs[0], pairs[1]
        # With these factors, the length of z does not depend on the direction of x.
        self._factors = np.where(self._left == self._right, 1.0, math.sqrt(2))
        self.count = dimension + len(self._factors)

    def __call__(self, x: Array) -> Array:
        """The terms of one point, or of each row."""
        products = x[..., self._left] * x[..., self._right] * self._factors
        return np.concatenate([x, products], axis=-1)

    def jacobian(self, x: Array) -> Array:
        """(count, dimension) derivatives at one point."""
        jacobian = np.eye(self.count, self.dimension)
        rows = np.arange(self.dimension, self.count)
        jacobian[rows, self._left] = self._factors * x[self._right]
        jacobian[rows, self._right] += self._factors * x[self._left]
        return jacobian


terms_of = cache(Terms)
