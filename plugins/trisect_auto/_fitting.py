"""How a descent goes when the objective is a sum of squares, and what it tells the Evaluator."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from trisect_auto._gauss_newton import End, GaussNewton
from trisect_auto._ground import Ground
from trisect_auto._jacobian import Differences, Slopes
from trisect_auto._search import Rows, Run

_MOST_REALS = 500
"""A step takes time that grows as the cube of their number."""
_FLAT = 1e-6
"""The residuals do not feel a direction whose singular value is this small, or is within noise."""
_EXACT = 1e3
"""A fit is exact if its residuals are within so many times their noise."""


class Progress(Protocol):
    """What is needed here of a descent's `Path`."""

    row: int
    given_up: bool

    def watch(self, rows: Rows) -> bool: ...


def can_fit(ground: Ground) -> bool:
    """Whether there are residuals, and a fair number of real variables to fit."""
    return ground.evaluator.fitting and 0 < ground.dimension - len(ground.integers) <= _MOST_REALS


def fit(ground: Ground, path: Progress, by_values: Run[None], hold_integers: bool) -> Run[None]:
    """Descend by Gauss-Newton, and then `by_values` if constraints, integers or kinks ask for it.

    At a new best point, the slopes are then measured well enough for standard errors.
    """
    evaluator = ground.evaluator

    def report(slopes: Slopes) -> None:
        at, jacobian, errors = slopes
        if path.row == ground.best and not evaluator.standing(at.row)[0]:
            ground.slopes = slopes
            evaluator.note_slopes(at.row, at.residuals, jacobian, errors)

    differences = Differences(evaluator, path.row, path.watch)
    if (at := (yield from differences.start())) is None:
        return
    descent = GaussNewton(evaluator, differences, report)
    slopes, end = yield from descent.descend(at)
    at, is_feasible = slopes.point, not evaluator.standing(slopes.point.row)[0]
    if end is End.CONVERGED and is_feasible:
        valley = _valley(slopes, differences.noise(at))
        # Behind the best fit, flat ground only means that a term of the model has dropped out.
        if valley is None or (slopes.jacobian.any() and descent.leads(at)):
            evaluator.note_minimum(at.row, valley)
    has_more = end is End.STUCK or (len(ground.integers) and not hold_integers)
    path.given_up = end is End.GIVEN_UP
    if (has_more and path.row == ground.best) or not (is_feasible or path.given_up):
        yield from by_values
        if path.row != ground.best:
            return
        differences = Differences(evaluator, path.row, path.watch)
        at = yield from differences.start()
    if at and path.row == ground.best:
        given_up = path.given_up
        report((yield from differences.central(at)))
        path.given_up = given_up


def _valley(slopes: Slopes, noise: float) -> Hashable:
    """A key that all ends of descents on one flat valley floor share; None for a lone minimum."""
    at, jacobian, errors = slopes
    lengths = np.linalg.norm(jacobian, axis=0)
    if lengths.all() and len(jacobian) >= len(lengths):
        least = np.linalg.svd(jacobian / lengths, compute_uv=False)[-1]
        if least > max(_FLAT, errors.max()):
            return None
    return "valley", "exact" if at.value < (_EXACT * noise) ** 2 else f"{at.value:.4e}"
