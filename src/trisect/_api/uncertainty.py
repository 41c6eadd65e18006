"""The covariance of a fit's parameters, and the reasons for which it may mean nothing.

It is the usual linear estimate: the inverse of J^T J, times the sum of squares for each degree of
freedom.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np

from trisect._base.types import Array, Mask
from trisect._evaluation.evidence import on_bounds
from trisect._evaluation.slopes import Slopes
from trisect._problem.variables import Variables

_MARGIN = 3.0
"""A singular value is taken for 0 unless it is so many times the error of the Jacobian."""
_LEAST_ERROR = 1e-10
_MOST_ERROR = 0.2
"""A column that is less exact than this is noise."""
_FELT = 1e-3
"""A parameter is off its bound if going there changes the residuals by this part of them."""
_SETTLED = 1e-4
"""The slopes are those of the minimum within a standard error plus this part of each value."""

_UNMEASURED = "no slopes were measured: that takes auto, real parameters and enough evaluations"
_UNSETTLED = "the run ended before the fit had converged"
_CONSTRAINED = "a constraint keeps the fit from its least sum of squares, or it has not converged"
_NO_FREEDOM = "there are no degrees of freedom: a fit needs more residuals than parameters"
_UNDETERMINED = "the data do not determine it"


@attrs.frozen(eq=False)
class Uncertainty:
    covariance: Array
    freedom: int = 0
    objection: str = ""
    """Why none of the errors means anything."""
    doubts: dict[int, str] = attrs.Factory(dict)
    """Why one parameter's does not, by its index."""


def uncertainty_of(
    variables: Variables, x: Array, fun: float, slopes: Slopes | None, constrained: bool
) -> Uncertainty:
    """`slopes` were measured at or near `x`, where the sum of squares is `fun`."""
    free = variables.lower < variables.upper
    covariance = np.where(np.outer(free, free), math.nan, 0.0)
    if slopes is None:
        return Uncertainty(covariance, objection=_UNMEASURED)
    doubts = _held(variables, x, slopes)
    fitted = slopes.real & ~np.isin(np.arange(len(x)), list(doubts))
    columns = fitted[slopes.real]
    inverse = _invert(slopes.jacobian[:, columns], slopes.errors[columns], slopes.residuals)
    known = np.flatnonzero(fitted)[inverse.determined]
    freedom = len(slopes.residuals) - inverse.rank - len(doubts)
    if freedom <= 0:
        return Uncertainty(covariance, objection=_NO_FREEDOM)

    root = inverse.root[inverse.determined] * math.sqrt(fun / freedom)
    errors = np.linalg.norm(root, axis=1)
    moved, step = (x - slopes.x)[known], inverse.step[inverse.determined]
    is_far = np.maximum(np.abs(moved), np.abs(step - moved)) > errors + _leeway(slopes)[known]
    if is_far.any() or (x != slopes.x)[~slopes.real].any():
        return Uncertainty(covariance, objection=_CONSTRAINED if constrained else _UNSETTLED)

    covariance[np.ix_(known, known)] = root @ root.T
    for index in np.flatnonzero(fitted)[~inverse.determined].tolist():
        covariance[index, index], doubts[index] = math.inf, _UNDETERMINED
    for index in known[errors > (variables.upper - variables.lower)[known]].tolist():
        doubts[index] = f"{_UNDETERMINED} within its bounds"
    return Uncertainty(covariance, freedom, doubts=doubts)


def _held(variables: Variables, x: Array, slopes: Slopes) -> dict[int, str]:
    """The free variables that the errors of the others take as given, each with the reason."""
    counted = (variables.lower < variables.upper) & ~slopes.real
    held = dict.fromkeys(np.flatnonzero(counted).tolist(), "it takes separate values")
    # A flat valley may end at a bound, and holding one variable there would settle the others.
    determined = _invert(slopes.jacobian, slopes.errors, slopes.residuals).determined
    sides, felt = on_bounds(variables, x), _FELT * np.linalg.norm(slopes.residuals)
    indices = np.flatnonzero(slopes.real)[determined].tolist()
    for index, column in zip(indices, slopes.jacobian.T[determined], strict=True):
        if side := sides.get(variables.names[index]):
            gap = abs(x[index] - getattr(variables, side)[index])
            if gap * np.linalg.norm(column) <= felt:
                held[index] = f"it is on its {side} bound"
    return held


def _leeway(slopes: Slopes) -> Array:
    """For each variable, a move too small to change the slopes."""
    leeway, effects = _SETTLED * np.abs(slopes.x), np.linalg.norm(slopes.jacobian, axis=0)
    # A parameter that is 0 has no size of its own, and in an exact fit no error either.
    leeway[slopes.real] += _SETTLED * (effects @ leeway[slopes.real]) / effects
    return leeway


class _Inverse(NamedTuple):
    root: Array
    """The pseudo-inverse of J^T J is root @ root.T."""
    step: Array
    """Gauss-Newton's, to the minimum."""
    rank: int
    determined: Mask
    """The variables that take no part in any move that leaves the residuals as they are."""


def _invert(jacobian: Array, errors: Array, residuals: Array) -> _Inverse:
    count = jacobian.shape[1]
    lengths = np.linalg.norm(jacobian, axis=0)
    is_felt = (errors < _MOST_ERROR) & (lengths > 0)
    scales = np.divide(1.0, lengths, out=np.zeros(count), where=is_felt)
    # With the residuals beside it, so that one small triangle stands for both.
    triangle = np.zeros((count + 1, count + 1))
    reduced = np.linalg.qr(np.column_stack([jacobian * scales, residuals]), mode="r")
    triangle[: len(reduced)] = reduced
    left, sizes, right = np.linalg.svd(triangle[:count, :count])
    blurs = _MARGIN * np.linalg.norm(right * np.where(is_felt, errors, 0), axis=1) + _LEAST_ERROR
    kept = sizes > blurs
    root = right[kept].T / sizes[kept]
    # An error in the Jacobian turns an idle direction towards each variable by at most so much.
    strays = np.minimum(
        np.outer(blurs[~kept], np.linalg.norm(root, axis=1)), 0.5 / math.sqrt(count + 1)
    )
    determined = is_felt & (np.abs(right[~kept]) <= strays).all(axis=0)
    root *= scales[:, None]
    return _Inverse(
        root, -root @ (triangle[:count, count] @ left[:, kept]), int(kept.sum()), determined
    )
