"""The step that quadratic models recommend within a trust region, in the region's coordinates."""

import math
from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_auto._quadratic import TINY, Quadratics

_SECULAR_STEPS = 12
_LEAST_CURVATURE = 1e-3
"""Beside the slope. A convex program needs some, and this little hardly shortens a step."""
_ACROSS = 0.1
"""The curvature that is assumed across active constraints."""
_PASSES, _SETTLED = 3, 0.01
"""The most steps on the models for one on the objective, and a change that ends them sooner."""
# Guards for the arithmetic, as distances in the region's coordinates.
_FAR, _DEPENDENT, _SLACK = 1e6, 1e-6, 1e-12


class Room(NamedTuple):
    """Where a step z may go: |z| <= radius, and below <= axes @ z <= above."""

    axes: Array
    below: Array
    above: Array
    radius: float


def ball_step(gradient: Array, curvatures: Array, vectors: Array, radius: float) -> Array:
    """Minimise a quadratic within a ball, given the eigenvalues and vectors of its Hessian.

    This is Newton's method on the secular equation (Moré and Sorensen, 1983).
    """
    slopes = gradient @ vectors
    shift = max(0.0, float((np.abs(slopes) / radius - curvatures).max()))
    shift += 1e-14 * max(shift, abs(curvatures[-1])) + TINY
    for _ in range(_SECULAR_STEPS):
        shifted = curvatures + shift
        step = slopes / shifted
        length = math.sqrt(step @ step)
        if not length > 1.05 * radius:
            break
        shift += float((length / radius - 1) * length**2 / (step @ (step / shifted)))
    found: Array = vectors @ -step
    return found


def bounded_step(gradient: Array, hessian: Array, room: Room) -> Array:
    """A step within the ball that holds each variable at the bound that it meets."""
    axes, below, above, radius = room
    held = below == above
    moves = np.where(held, below, 0.0)
    while True:
        if held.any():
            # The shortest step that puts them there, and a basis of the steps that keep them so.
            count = int(held.sum())
            basis, triangle = np.linalg.qr(axes[held].T, mode="complete")
            step: Array = basis[:, :count] @ np.linalg.solve(triangle[:count].T, moves[held])
            free = basis[:, count:]
            if not free.size:
                return step
            rest = math.sqrt(max(radius**2 - float(step @ step), 0.1 * radius**2))
            slope = (gradient + hessian @ step) @ free
            step = step + free @ ball_step(slope, *np.linalg.eigh(free.T @ hessian @ free), rest)
        else:
            step = ball_step(gradient, *np.linalg.eigh(hessian), radius)
        wanted = axes @ step
        allowed = np.minimum(np.maximum(wanted, below), above)
        beyond = (allowed != wanted) & ~held
        if not beyond.any():
            return step
        # Those that meet their bounds first: holding them may turn the others back.
        reached = np.where(beyond, np.abs(allowed / wanted), math.inf)
        beyond &= ~(reached > 2 * reached.min())
        moves[beyond], held = allowed[beyond], held | beyond


def constrained_step(
    models: Quadratics,
    levels: Array,
    equalities: int,
    multipliers: Array,
    room: Room,
) -> tuple[Array, Array] | None:
    """A few steps of sequential quadratic programming on the models, within a cube.

    The constraints now have the values `levels`, the last `equalities` of which must be 0. Returns
    the step and its multipliers, or None if the constraints cannot be met within the region.
    """
    axes, below, above, radius = room
    n, count = len(axes), len(levels)
    norms = np.sqrt(np.square(models.gradients[1:]).sum(axis=1)) + TINY
    unit = float(np.abs(models.gradients[0]).max() + np.abs(models.hessians[0]).max()) or 1.0
    lagrangian = models.hessians[0] + np.tensordot(multipliers, models.hessians[1:], 1)
    active = (models.gradients[1:] / norms[:, None])[multipliers != 0]
    curvatures, vectors = _convexified(models.gradients[0] / unit, lagrangian / unit, active)
    root, hessian = vectors / np.sqrt(curvatures), (vectors * curvatures) @ vectors.T

    # An equality is two inequalities. After the constraints come the bounds and the region.
    twice = np.concatenate([np.arange(count), np.arange(count - equalities, count)])
    signs = np.concatenate([np.ones(count), -np.ones(equalities)]) / norms[twice]
    lengths, half = np.sqrt((axes * axes).sum(axis=1)), np.full(n, radius / n**0.25)
    sides = np.vstack([axes / lengths[:, None], np.eye(n)])
    matrix = np.vstack([np.empty((len(twice), n)), sides, -sides])
    limits = np.concatenate([signs, above / lengths, half, -below / lengths, half]) + _SLACK

    step = np.zeros(n)
    found: tuple[Array, Array] | None = None
    for _ in range(_PASSES):
        turns = models.hessians @ step
        slopes = models.gradients + turns
        matrix[: len(twice)] = signs[:, None] * slopes[1:][twice]
        intercepts = levels - turns[1:] @ step / 2
        limits[: len(twice)] = (_SLACK - signs * intercepts[twice]).clip(-_FAR, _FAR)
        solved = _convex_program(root, slopes[0] / unit - hessian @ step, matrix, limits)
        if solved is None:
            break
        last, step = step, solved[0]
        prices = np.bincount(twice, signs * solved[1][: len(twice)], count)
        found = step, unit * prices.astype(float)
        if np.abs(step - last).max() < _SETTLED * np.abs(step).max():
            break
    return found


def _convexified(gradient: Array, hessian: Array, active: Array) -> tuple[Array, Array]:
    """The eigenvalues and vectors of a positive definite stand-in for the Lagrangian's Hessian.

    Curvature across the `active` constraints is of no account, and must not spoil that along them.
    """
    if len(active):
        _, sizes, rows = np.linalg.svd(active, full_matrices=False)
        rows = rows[sizes > _DEPENDENT]
        across = rows.T @ rows
        along = np.eye(len(gradient)) - across
        gradient, hessian = gradient @ along, along @ hessian @ along + _ACROSS * across
    curvatures, vectors = np.linalg.eigh(hessian)
    least = _LEAST_CURVATURE * max(math.sqrt(gradient @ gradient), _LEAST_CURVATURE)
    return np.maximum(curvatures, least), vectors


def violation_weights(models: Quadratics, levels: Array) -> Array:
    """A violation counts as a distance, but one that is out of reach no more than itself."""
    sizes = np.linalg.norm(models.gradients[1:], axis=1) + np.abs(levels)
    weights: Array = np.divide(1.0, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    return weights


def restoring_step(models: Quadratics, levels: Array, equalities: int, room: Room) -> Array:
    """Newton's step for the sum of the squares of the weighted violations."""
    weights = violation_weights(models, levels)
    normals, distances = models.gradients[1:] * weights[:, None], levels * weights
    broken = levels > 0
    broken[len(levels) - equalities :] = True
    for _ in range(_PASSES):
        bends = np.tensordot(np.where(broken, distances * weights, 0), models.hessians[1:], 1)
        gradient, hessian = distances[broken] @ normals[broken], normals[broken].T @ normals[broken]
        step = bounded_step(gradient, hessian + bends, room)
        breaks = (levels + models.rises(step[None])[0, 1:] > 0) & ~broken
        if not breaks.any():
            break
        broken |= breaks
    return step


def _convex_program(
    root: Array, linear: Array, matrix: Array, limits: Array
) -> tuple[Array, Array] | None:
    """Minimise linear.z + z.B.z / 2 where matrix @ z <= limits, given B^-1 = root @ root.T.

    Returns z and the multipliers. It is a least distance program, which non-negative least
    squares solves (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.optimize import nnls

    rows, centre = matrix @ root, -(linear @ root)
    norms = np.sqrt((rows * rows).sum(axis=1)) + TINY
    excess = (rows @ centre - limits) / norms
    if excess.max() <= 0:
        return root @ centre, np.zeros(len(limits))
    scale = excess.max()
    table = np.vstack([-rows.T / norms, np.maximum(excess / scale, -1e8)])
    wanted = np.zeros(len(table))
    wanted[-1] = 1.0
    try:
        weights, distance = nnls(table, wanted)
    except (RuntimeError, ValueError):
        return None
    if not distance > _SLACK:
        return None
    prices = weights * scale / distance**2 / norms
    # Those prices name the binding rows. Solving for them afresh restores the lost digits.
    point = centre - prices @ rows
    binding = rows[weights > 0]
    point += np.linalg.lstsq(binding, limits[weights > 0] - binding @ point)[0]
    step = root @ point
    return (step, prices) if (matrix @ step - limits).max() < _DEPENDENT else None
