"""How a descent goes when the objective is a sum of squares, and what it tells the Evaluator."""

from collections.abc import Hashable
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from trisect import Evaluator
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
_BRISK, _CRAWLING, _PATIENCE = 3.0, 0.15, 6
"""Others, for a descent from the best point: before and after so many Jacobians' worth of points.
While it gains, the scheduler's bonus for a new best makes up for the second."""
_FAIR = 1e-4
"""Forward differences stand in for central ones, until those are taken, if they are this exact."""
_FLAT = 1e-6
"""The residuals do not feel a direction whose singular value is this small, or is within noise."""
_EXACT = 1e3
"""A fit is exact if its residuals are within so many times their noise."""


class Progress(Protocol):
    """What is needed here of a descent's `Path`."""

    row: int
    spent: int
    given_up: bool

    def watch(self, rows: Rows) -> bool: ...


@attrs.define(eq=False)
class _Scout:
    """The progress of a descent that Gauss-Newton alone ends, and that never counts as crawling."""

    _evaluator: Evaluator
    row: int
    spent: int = 0
    given_up: bool = False

    def watch(self, rows: Rows) -> bool:
        self.row = min(self.row, *rows.tolist(), key=self._evaluator.standing)
        return False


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
    patience = _PATIENCE * (ground.dimension + 1)
    crawls = any(path.row == ground.best and path.spent > patience for path in ground.descending)
    return (_CRAWLING if crawls else _BRISK) * fit_share(ground)


def scout(ground: Ground, row: int) -> Run[int]:
    """Descend for as long as it goes quickly. A new best point is left for `fit` to finish."""
    ground.descending.append(path := _Scout(ground.evaluator, row))
    try:
        yield from _descend(ground, path, Differences(ground.evaluator, row, path.watch), False)
    finally:
        ground.descending.remove(path)
    return path.row


def fit(ground: Ground, path: Progress, by_values: Run[None], hold_integers: bool) -> Run[None]:
    """Descend by Gauss-Newton, and then `by_values` if constraints, integers or kinks ask for it.

    At a new best point, the slopes are then measured well enough for standard errors.
    """
    evaluator = ground.evaluator
    differences = Differences(evaluator, path.row, path.watch)
    at, end = yield from _descend(ground, path, differences, True)
    path.given_up = end is End.GIVEN_UP
    if at is None:
        return
    yield from _survey(ground, path, differences, at)
    if end is End.STUCK and ground.slopes and path.row == ground.best:
        ground.slopes = ground.slopes._replace(mislead=True)
    has_more = end is End.STUCK or (len(ground.integers) and not hold_integers)
    is_infeasible = evaluator.standing(at.row)[0] > 0
    if not path.given_up and (is_infeasible or (has_more and path.row == ground.best)):
        yield from by_values
        if path.row == ground.best != at.row:
            differences = Differences(evaluator, path.row, path.watch)
            yield from _survey(ground, path, differences, (yield from differences.start()))


def _survey(
    ground: Ground, path: Progress, differences: Differences, at: Point | None
) -> Run[None]:
    if at and _is_wanted(ground, path, at, is_central=True):
        given_up, path.spent = path.given_up, 0  # this is short, and should not have to wait
        _report(ground, path, (yield from differences.central(at)))
        path.given_up = given_up


def _descend(
    ground: Ground, path: Progress, differences: Differences, finishes: bool
) -> Run[tuple[Point | None, End]]:
    evaluator = ground.evaluator
    # A descent that only began because its start was best makes way for the next that is.
    makes_way = finishes and path.row == ground.best and path.row not in evaluator.starts
    if (at := (yield from differences.start())) is None:
        return None, End.GIVEN_UP
    descent = GaussNewton(evaluator, differences, partial(_report, ground, path), finishes)
    slopes, end = yield from descent.descend(at, lambda: makes_way and path.row != ground.best)
    at = slopes.point
    if end is End.CONVERGED and (finishes or path.row != ground.best):
        valley = _valley(slopes, differences.noise(at))
        # Behind the best fit, flat ground only means that a term of the model has dropped out.
        if valley is None or (slopes.jacobian.any() and descent.leads(at)):
            evaluator.note_minimum(at.row, valley)
    return at, end


def _is_wanted(ground: Ground, path: Progress, at: Point, is_central: bool) -> bool:
    """Whether slopes at a point would serve the best fit better than the latest."""
    if ground.evaluator.standing(at.row)[0]:
        return False
    last = ground.slopes
    is_measured = last and last.is_central and _is_like_best(ground, last.point)
    if path.row == ground.best:
        return is_central or not is_measured
    return is_central and not is_measured and _is_like_best(ground, at)


def _is_like_best(ground: Ground, at: Point) -> bool:
    """Within one residual's worth of the best value, as rounding makes new best points by luck."""
    own, best = ground.evaluator.points[[at.row, ground.best]][:, ground.integers]
    is_close = (1 - 1 / len(at.residuals)) * at.value <= ground.evaluator.best_value
    return is_close and np.array_equal(own, best)


def _report(ground: Ground, path: Progress, slopes: Slopes) -> None:
    at, jacobian, errors, is_central, _ = slopes
    if _is_wanted(ground, path, at, is_central):
        ground.slopes = slopes
        if is_central or errors.max() < _FAIR:
            ground.evaluator.note_slopes(at.row, at.residuals, jacobian, errors)


def _valley(slopes: Slopes, noise: float) -> Hashable:
    """A key that all ends of descents on one flat valley floor share; None for a lone minimum."""
    at, jacobian, errors, *_ = slopes
    lengths = np.linalg.norm(jacobian, axis=0)
    if lengths.all() and len(jacobian) >= len(lengths):
        least = np.linalg.svd(jacobian / lengths, compute_uv=False)[-1]
        if least > max(_FLAT, errors.max()):
            return None
    return "valley", "exact" if at.value < (_EXACT * noise) ** 2 else f"{at.value:.4e}"
