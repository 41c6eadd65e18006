"""The step of Levenberg and Marquardt, within a trust region and within bounds."""

import math
from collections.abc import Callable

import numpy as np

from trisect.parts import Array

_SECULAR_STEPS = 12
_LEAST_DAMPING = 1e-26
"""Beside the largest squared singular value. It only keeps a singular matrix from dividing by 0."""


def damped_step(
    jacobian: Array, residuals: Array, radius: float, below: Array, above: Array
) -> tuple[Array, Callable[[Array], Array]]:
    """Minimise |residuals + jacobian @ step| within a ball, with below <= step <= above.

    A variable that meets a limit is held there. Also returns a function that gives the move that
    would cancel a further vector of residuals, with the same damping and the same variables held.
    """
    basis, triangle = np.linalg.qr(jacobian)
    target = residuals @ basis
    gradient = target @ triangle
    held = ((below >= 0) & (gradient > 0)) | ((above <= 0) & (gradient < 0))
    step = np.zeros(len(held))
    while not held.all():
        left, sizes, right = np.linalg.svd(triangle[:, ~held], full_matrices=False)
        slopes = sizes * ((target + triangle[:, held] @ step[held]) @ left)
        curvatures = _damped(slopes, sizes * sizes, radius)
        step[~held] = -(slopes / curvatures) @ right
        allowed = np.minimum(np.maximum(step, below), above)
        beyond = np.abs(allowed) < np.abs(step)
        if not beyond.any():
            inverse = np.zeros((len(target), len(held)))
            inverse[:, ~held] = (left * (sizes / curvatures)) @ right
            return step, lambda misfit: -(misfit @ basis) @ inverse  # noqa: B023
        # Those that meet their limits first: holding them may turn the others back.
        reached = np.where(beyond, np.abs(allowed / step), math.inf)
        beyond &= reached <= 2 * reached.min()
        step[beyond], held = allowed[beyond], held | beyond
    return step, lambda misfit: np.zeros(len(step))


def _damped(slopes: Array, curvatures: Array, radius: float) -> Array:
    """The curvatures plus the least damping that keeps slopes / curvatures about in the ball.

    This is Newton's method on the secular equation, as in Moré's MINPACK.
    """
    damping = max(0.0, float((np.abs(slopes) / radius - curvatures).max()))
    damping += _LEAST_DAMPING * curvatures[0] + 1e-300
    for _ in range(_SECULAR_STEPS):
        step = slopes / (curvatures + damping)
        length = math.sqrt(step @ step)
        if not length > 1.1 * radius:
            break
        damping += (length / radius - 1) * length**2 / (step @ (step / (curvatures + damping)))
    damped: Array = curvatures + damping
    return damped
