"""How the residuals of a fit change near its best point, as a method has measured it."""

from typing import Self

import attrs
import numpy as np

from trisect._base.errors import PluginError
from trisect._base.types import Array, Mask
from trisect._evaluation.space import Space


@attrs.frozen(eq=False)
class Slopes:
    """In the user's units."""

    x: Array
    residuals: Array
    real: Mask
    """The variables that have a column: those that are neither fixed nor counted."""
    jacobian: Array
    errors: Array
    """Of each column, relative to its length."""

    @classmethod
    def of(cls, space: Space, x: Array, residuals: Array, jacobian: Array, errors: Array) -> Self:
        """From a Jacobian by working coordinates."""
        variables, moving = space.variables, space.levels == 0
        real = variables.lower < variables.upper
        real[real] = moving
        shape = len(residuals), int(moving.sum())
        if np.shape(jacobian) != shape or np.shape(errors) != shape[1:]:
            raise PluginError(f"The Jacobian must have shape {shape}, and an error for each column")
        rates = space.lengths_to_working(np.ones(len(x)))[moving]
        rates /= np.where(variables.logarithmic, x, 1.0)[real]
        return cls(x, residuals, real, jacobian * rates, errors)
