"""Local optimizers, and the problem that they are handed."""

import contextlib
import logging
import math
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from trisect._base.callbacks import unwrapped
from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator, controller_of, sampler_of
from trisect._partition.interfaces import ConstraintAware
from trisect._partition.partition import finite

_DIFFERENCE_STEP = math.sqrt(np.finfo(float).eps)
_DEFAULT_EVALS_PER_VARIABLE = 200

_FAULTS = (AttributeError, ImportError, LookupError, NameError, TypeError)
# An optimizer that fails before its first step in this many runs on end is not just unlucky.
_MOST_FALSE_STARTS = 3

_logger = logging.getLogger("trisect")
_warned: weakref.WeakSet[Evaluator] = weakref.WeakSet()
_false_starts: weakref.WeakKeyDictionary[Evaluator, int] = weakref.WeakKeyDictionary()


class LocalRunOver(BaseException):
    """Unwinds a local optimizer whose run has ended."""


class LocalProblem:
    """One local run: minimise from `start` between `lower` and `upper`.

    Whatever the optimizer asks for, points are clipped to the box, the budget holds, and values
    are finite. When the run is over, any call raises an exception that must be let through.
    Integer variables stay at their starting values, and the optimizer does not see them.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        start: ArrayLike,
        *,
        lower: Array | None = None,
        upper: Array | None = None,
        step: ArrayLike | None = None,
        max_evals: int | None = None,
        reuse: bool = True,
        abandon: Callable[[int], bool] | None = None,
    ) -> None:
        """Set up a run; `LocalOptimizer.solve` carries it out.

        Args:
            evaluator: The run's Evaluator.
            start: A point in its working coordinates.
            lower, upper: The box; by default the whole domain.
            step: The size of the first steps; by default the optimizer chooses.
            max_evals: The budget; by default 200 for each variable, and 200 more.
            reuse: Whether a point that was evaluated before is free.
            abandon: Called with each new best row; True ends the run.
        """
        lower = evaluator.lower if lower is None else lower
        upper = evaluator.upper if upper is None else upper
        self._anchor: Array = np.clip(np.asarray(start, dtype=float), lower, upper)
        self.moving = np.flatnonzero((lower < upper) & (evaluator.levels == 0))
        """The indices of the Evaluator's variables that the optimizer sees."""
        self._reuse, self._abandon = reuse, abandon
        self._spent = 0
        self._rows: dict[bytes, int] = {}
        self._repeats = 0
        self._worst = -math.inf
        self._ending: BaseException | None = None

        self.evaluator = evaluator
        self.start: Array = self._anchor[self.moving]
        self.lower: Array = lower[self.moving]
        self.upper: Array = upper[self.moving]
        self.step: Array | None = None
        if step is not None:
            self.step = np.broadcast_to(np.asarray(step, float), lower.shape)[self.moving]
        self.xtol_abs: Array = evaluator.limits.xtol_abs[self.moving]
        """The run's `xtol_abs` for these variables. The rest is in `evaluator.limits`."""
        self.max_evals: int = max_evals or _DEFAULT_EVALS_PER_VARIABLE * (len(self.start) + 1)
        self.best_row: int | None = None
        """The best evaluation that this run has seen; None while all have failed."""

    def value(self, x: ArrayLike) -> float:
        return self._value(self.sample(np.asarray(x, dtype=float)[None])[0])

    def values(self, points: ArrayLike) -> Array:
        """The values at a (k, n) batch. A failed point is worse than any seen so far."""
        return np.array([self._value(row) for row in self.sample(points)])

    def constraints(self, x: ArrayLike) -> tuple[Array, Array]:
        """(ineq, eq) at `x`, feasible at ineq <= 0 and eq == 0. `x` is paid for only once."""
        row = self._rows_at(np.asarray(x, dtype=float)[None])[0]
        if self.evaluator.values[row] == math.inf:
            row = self.best_row or 0  # the stand-in value alone turns the optimizer away
        return self.evaluator.ineq[row].copy(), self.evaluator.eq[row].copy()

    def derivatives(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The gradient and the Jacobians of (ineq, eq), by forward differences in one batch."""
        centre = np.clip(np.asarray(x, dtype=float), self.lower, self.upper)
        evaluator, moving = self.evaluator, self.moving
        span = (evaluator.upper - evaluator.lower)[moving]
        wanted = np.maximum(
            _DIFFERENCE_STEP * span, np.sqrt(evaluator.resolution[moving] * span) / 8
        )
        above, below = self.upper - centre, centre - self.lower
        forward = above >= np.minimum(wanted, below)
        steps = np.where(forward, np.minimum(wanted, above), -np.minimum(wanted, below))
        rows = self._rows_at(np.vstack([centre, centre + np.diag(steps)]))
        table = np.column_stack([evaluator.values[rows], evaluator.ineq[rows], evaluator.eq[rows]])
        with np.errstate(all="ignore"):
            slopes = ((table[1:] - table[0]) / steps[:, None]).T
        slopes[~np.isfinite(slopes)] = 0.0
        split = 1 + evaluator.ineq.shape[1]
        return slopes[0].copy(), slopes[1:split].copy(), slopes[split:].copy()

    def sample(self, points: ArrayLike) -> list[int]:
        """Evaluate a (k, n) batch, and return the Evaluator's rows."""
        batch = np.asarray(points, dtype=float)
        if batch.shape[1:] != self.start.shape:
            raise TypeError(f"points must have shape (k, {len(self.start)}), got {batch.shape}")
        if self._ending is None:
            try:
                return self._sample(batch)
            except BaseException as ending:
                # Kept, because a library may swallow it or turn it into an error of its own.
                self._ending = unwrapped(ending)
        raise LocalRunOver

    def _sample(self, points: Array) -> list[int]:
        evaluator = self.evaluator
        room = self.max_evals - self._spent
        # Repeats are free, so an optimizer that is stuck on them needs a limit of its own.
        stuck = self._repeats > 10 * (len(self.start) + 10)
        if room <= 0 or stuck or not np.isfinite(points).all():
            raise LocalRunOver
        inside = self._inside(points[:room])
        whole = inside
        if len(self.moving) < len(self._anchor):
            whole = np.tile(self._anchor, (len(inside), 1))
            whole[:, self.moving] = inside
        before = evaluator.nfev
        rows, values = sampler_of(evaluator)(whole, self._reuse)
        # Not all new rows: some may be of evaluations that nobody asked for.
        self._spent += min(evaluator.nfev - before, len(rows))
        self._repeats = 0 if evaluator.nfev > before else self._repeats + 1
        best = self.best_row
        for point, row, value in zip(inside, rows, values, strict=True):
            self._rows[point.tobytes()] = row
            if value < math.inf:
                self._worst = max(self._worst, value)
                if best is None or evaluator.standing(row) < evaluator.standing(best):
                    best = row
        improved, self.best_row = best != self.best_row, best
        if best is None or len(rows) < len(points):
            raise LocalRunOver
        if improved and self._abandon and self._abandon(best):
            raise LocalRunOver
        return rows

    def _inside(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def _rows_at(self, points: Array) -> list[int]:
        """Rows for points, evaluating only those that this run has not seen."""
        inside = self._inside(points)
        keys = [point.tobytes() for point in inside]
        unseen = [index for index, key in enumerate(keys) if key not in self._rows]
        if unseen or self._ending is not None:
            self.sample(inside[unseen])
        return [self._rows[key] for key in keys]

    def _value(self, row: int) -> float:
        value = self.evaluator.values.item(row)
        if value < math.inf:
            return value
        return stand_in(self.evaluator.values.item(self.best_row or 0), self._worst)


def stand_in(best: float, worst: float) -> float:
    """A finite value for a failed point: worse than the worst, on the scale of the values."""
    return finite(worst + (worst - best or abs(worst) or 1.0))


class LocalOptimizer(ConstraintAware, ABC):
    """Minimises from a start, within a box and a budget."""

    __slots__ = ()

    @abstractmethod
    def minimize(self, problem: LocalProblem) -> None:
        """Evaluate points through `problem` until converged. It keeps track of the best."""

    def solve(self, problem: LocalProblem) -> int | None:
        """Carry out a local run, and return its best row; None if it found no finite value.

        An error of the optimizer costs only this run, and is logged. The end of the whole run,
        the user's own exception and Ctrl-C come through.
        """
        evaluator = problem.evaluator
        false_starts = _false_starts.pop(evaluator, 0)
        with contextlib.suppress(LocalRunOver):
            if evaluator.best_row is None and controller_of(evaluator).traits.inequalities:
                problem.value(problem.start)  # only a value reveals an Outcome's constraints
            try:
                if len(problem.start):
                    self.minimize(problem)
            except Exception as error:
                if not isinstance(cause := unwrapped(error), Exception):
                    raise cause from None
                self._report(error, problem, false_starts)
            if problem.best_row is None:
                problem.value(problem.start)
        if problem._ending is not None and not isinstance(problem._ending, LocalRunOver):
            raise problem._ending
        return problem.best_row

    def _report(self, error: Exception, problem: LocalProblem, false_starts: int) -> None:
        """Numerical trouble is routine. The first sign that the optimizer cannot work is not."""
        evaluator, variables = problem.evaluator, len(problem.start)
        cause = None
        if len(problem._rows) <= variables + 1:  # no more than a gradient
            _false_starts[evaluator] = false_starts + 1
            if false_starts + 1 >= _MOST_FALSE_STARTS:
                cause = "it keeps failing before its first step"
        if evaluator.eq.shape[1] > variables:
            cause = f"there are {evaluator.eq.shape[1]} equalities for {variables} free variables"
        elif isinstance(error, _FAULTS) or not problem._rows:
            cause = "see its error"
        if cause and problem._ending is None and evaluator not in _warned:
            _warned.add(evaluator)
            _logger.warning(
                "A run of %r failed: %s. The search goes on", self, cause, exc_info=error
            )
        else:
            _logger.info("A run of %r failed", self, exc_info=error)
