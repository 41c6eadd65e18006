"""How a descent goes when the objective is a sum of squares, and what it tells the Evaluator."""

from collections.abc import Hashable
from functools import partial
from typing import Protocol

import numpy as np

from trisect_auto._gauss_newton import End, GaussNewton
from trisect_auto._ground import Ground
from trisect_auto._jacobian import Differences, Point, Slopes
from trisect_auto._search import Rows, Run

_MOST_REALS = 500
"""A step takes time that grows as the cube of their number."""
_EARLY_SHARE, _LATE_SHARE, _YOUTH = 60.0, 4.0, 200
"""The first fades over so many points for each variable, which leaves more to the searches that
need no smooth residuals."""
_IF_CONSTRAINED = 0.2
"""A factor on that share, as Gauss-Newton steps do not see constraints."""
_FINISHING = 0.15
"""Another. The scheduler's bonus for a new best makes up for it while a descent gains."""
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


def fit_share(ground: Ground) -> float:
    """The claim of a search that descends by Gauss-Newton, where the partition has about 1."""
    evaluator = ground.evaluator
    age = evaluator.nfev / (_YOUTH * ground.dimension)
    share = _LATE_SHARE + _EARLY_SHARE / (1 + age) ** 2
    return share * (_IF_CONSTRAINED if evaluator.constrained else 1.0)


def finishing_share(ground: Ground) -> float:
    """The claim of descents from best points, which may crawl along the floor of a wrong valley."""
    return _FINISHING * fit_share(ground)


def scout(ground: Ground, path: Progress) -> Run[None]:
    """Descend for as long as it goes quickly. A new best point is left for `fit` to finish."""
    yield from _descend(ground, path, Differences(ground.evaluator, path.row, path.watch), False)


def fit(ground: Ground, path: Progress, by_values: Run[None], hold_integers: bool) -> Run[None]:
    """Descend by Gauss-Newton, and then `by_values` if constraints, integers or kinks ask for it.

    At a new best point, the slopes are then measured well enough for standard errors.
    """
    evaluator = ground.evaluator
    differences = Differences(evaluator, path.row, path.watch)
    at, end = yield from _descend(ground, path, differences, True)
    path.given_up = end is End.GIVEN_UP
    if at is None or path.given_up:
        return
    has_more = end is End.STUCK or (len(ground.integers) and not hold_integers)
    if (has_more and path.row == ground.best) or evaluator.standing(at.row)[0]:
        yield from by_values
        differences = Differences(evaluator, path.row, path.watch)
        at = (yield from differences.start()) if path.row == ground.best else None
    if at and path.row == ground.best:
        given_up = path.given_up
        _report(ground, path, (yield from differences.central(at)))
        path.given_up = given_up


def _descend(
    ground: Ground, path: Progress, differences: Differences, finishes: bool
) -> Run[tuple[Point | None, End]]:
    evaluator = ground.evaluator
    if (at := (yield from differences.start())) is None:
        return None, End.GIVEN_UP
    descent = GaussNewton(evaluator, differences, partial(_report, ground, path), finishes)
    slopes, end = yield from descent.descend(at)
    at = slopes.point
    if end is End.CONVERGED and (finishes or path.row != ground.best):
        valley = _valley(slopes, differences.noise(at))
        # Behind the best fit, flat ground only means that a term of the model has dropped out.
        if valley is None or (slopes.jacobian.any() and descent.leads(at)):
            evaluator.note_minimum(at.row, valley)
    return at, end


def _report(ground: Ground, path: Progress, slopes: Slopes) -> None:
    at, jacobian, errors = slopes
    if path.row == ground.best and not ground.evaluator.standing(at.row)[0]:
        ground.slopes = slopes
        ground.evaluator.note_slopes(at.row, at.residuals, jacobian, errors)


def _valley(slopes: Slopes, noise: float) -> Hashable:
    """A key that all ends of descents on one flat valley floor share; None for a lone minimum."""
    at, jacobian, errors = slopes
    lengths = np.linalg.norm(jacobian, axis=0)
    if lengths.all() and len(jacobian) >= len(lengths):
        least = np.linalg.svd(jacobian / lengths, compute_uv=False)[-1]
        if least > max(_FLAT, errors.max()):
            return None
    return "valley", "exact" if at.value < (_EXACT * noise) ** 2 else f"{at.value:.4e}"
