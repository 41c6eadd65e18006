"""The Evaluator: a method's only way to the objective."""

from collections.abc import Callable, Hashable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trisect._base.errors import PluginError
from trisect._base.types import Array, Mask
from trisect._evaluation.controller import Controller, Sampled
from trisect._evaluation.flight import Flight
from trisect._evaluation.limits import Limits
from trisect._evaluation.slopes import Slopes
from trisect._evaluation.status import Status


class Evaluator:
    """Evaluates points for a method, and ends the run when a limit is reached.

    A method sees a minimisation over the box from `lower` to `upper`: the unit cube unless its
    traits say otherwise, without the fixed variables. A failed evaluation has the value inf.
    Each evaluation has a *row*, its index in `points` and `values`.
    """

    def __init__(self, controller: Controller, flight: Flight) -> None:
        space = controller.space
        self.dimension: int = space.dimension
        self.lower: Array = space.lower
        self.upper: Array = space.upper
        self.levels: NDArray[np.int64] = space.levels
        """For an integer, a step or a choice, the number of values, each an equal cell; else 0."""
        self.unordered: Mask = space.unordered
        """The variables whose neighbouring values are no more alike than any others."""
        self.log_integers: Mask = space.log_integers
        """The integers that the user wants searched on a log scale. Their cells are still equal."""
        self.zero: Array = space.zero
        """Where each variable is 0, be that outside the box; NaN if 0 has no special place."""
        self.resolution: Array = space.resolution
        """For each variable, the least distance at which points are sure to differ."""
        self.limits: Limits = controller.limits
        self.noisy: bool = controller.options.noisy
        """Whether the same point can give different values."""
        self.concurrency: int = controller.concurrency
        """How many evaluations to keep going; 1 unless the method's traits say `concurrent`."""

        self._controller, self._flight = controller, flight
        self._record, self._stopping = controller.record, controller.stopping
        self._sample: Callable[[Array, bool], Sampled] = (
            flight.sample if controller.is_concurrent else controller.sample
        )

    def evaluate(self, points: ArrayLike, *, reuse: bool = False) -> Array:
        """The values at a (k, dimension) batch of points.

        If the run ends before the batch does, this does not return. With `reuse`, a point that
        has been evaluated before costs nothing.
        """
        return np.array(self._sample(self._checked(points), reuse)[1])

    def sample(self, points: ArrayLike, *, reuse: bool = False) -> list[int]:
        """As `evaluate`, but return the rows, by which constraint values can be read too."""
        return self._sample(self._checked(points), reuse)[0]

    def submit(self, points: ArrayLike, *, reuse: bool = True) -> list[int]:
        """Ask for a batch without waiting for it, and get a ticket for each point.

        Points beyond the `vacancies` wait in order. With `reuse`, a point that has been evaluated
        or submitted before costs nothing, and takes no place.
        """
        return self._flight.submit(self._checked(points), reuse)

    def collect(self) -> list[tuple[int, int]]:
        """Wait until a submitted point has finished, and return (ticket, row) for one or more.

        If the run ends first, this does not return.
        """
        return self._flight.collect()

    @property
    def vacancies(self) -> int:
        """How many points to submit before the next `collect`, to keep every place busy."""
        return self._flight.vacancies

    def end_iteration(self, converged: Status | None = None) -> None:
        """Count an iteration, run the callback, and end the run if it is over.

        `converged` is the method's own reason to stop, if it has one.
        """
        self._controller.end_iteration(converged)

    def note_descent(self, row: int) -> None:
        """Say that a descent has ended at a row, be that a minimum or not.

        If a method says so of any, results count these descents rather than the noted minima.
        """
        self._controller.ledger.note_descent(row)

    def note_minimum(self, row: int, basin: Hashable = None) -> None:
        """Say that a descent has converged at a row, for the result's `optima`.

        Rows with the same `basin`, other than None, or at nearly the same point are one minimum.
        """
        self._controller.ledger.note_minimum(row, basin)

    def note_slopes(self, row: int, residuals: Array, jacobian: Array, errors: Array) -> None:
        """In a fit, give the Jacobian at or near the best row, for the standard errors.

        It has a column for each variable without `levels`, and `errors` has the relative error of
        each column.
        """
        x = self._record.user_points([row])[0]
        self._controller.ledger.slopes = Slopes.of(
            self._record.space, x, residuals, jacobian, errors
        )

    def recommend(self, row: int, value: float, stderr: float) -> None:
        """With noise, make a row the run's answer, with an estimate of its true value."""
        self._controller.ledger.recommend(row, value, stderr)
        self._stopping.after_evaluations()

    @property
    def nfev(self) -> int:
        """The number of rows, be they paid for or not."""
        return self._record.count

    @property
    def nit(self) -> int:
        return self._stopping.nit

    @nit.setter
    def nit(self, count: int) -> None:
        self._stopping.nit = count

    @property
    def remaining(self) -> int:
        """How many more evaluations the budget allows."""
        return self._stopping.remaining

    @property
    def starts(self) -> list[int]:
        """The rows of the user's `x0`."""
        return list(self._controller.starts)

    @property
    def points(self) -> Array:
        """(nfev, dimension) points. This and the next arrays are views: do not write to them."""
        return self._record.points[: self._record.count]

    @property
    def values(self) -> Array:
        return self._record.values[: self._record.count]

    @property
    def constrained(self) -> bool:
        """Whether there are constraints, which is known once an evaluation has succeeded."""
        return self._record.constrained

    @property
    def ineq(self) -> Array:
        """(nfev, m) inequality values, feasible at or below 0; NaN in rows that failed."""
        return self._constraints()[0]

    @property
    def eq(self) -> Array:
        """(nfev, p) equality values, feasible at 0; NaN in rows that failed."""
        return self._constraints()[1]

    @property
    def fitting(self) -> bool:
        """Whether values are sums of squares, which is known once an evaluation has succeeded."""
        return self._controller.ledger.is_fitting

    def residuals(self, row: int) -> Array | None:
        """In a fit, what was squared. Only the latest rows and the best one still have them."""
        return self._controller.ledger.residuals(row)

    def raw_value(self, row: int) -> float:
        """The value to minimise as it came, where `values` has inf: NaN, inf or -inf."""
        return self._record.goal.sign * self._record.user_values(row, row + 1).item()

    @property
    def best_row(self) -> int | None:
        """The row with the least `standing`; None while every evaluation has failed."""
        return self._record.best_row

    @property
    def best_value(self) -> float:
        """The least feasible value; inf while there is none."""
        return self._controller.best_value

    @property
    def previous_best(self) -> float:
        """`best_value` at the end of the previous iteration."""
        return self._stopping.previous_best

    @previous_best.setter
    def previous_best(self, value: float) -> None:
        self._stopping.previous_best = value

    def standing(self, row: int) -> tuple[float, float]:
        """(violation, value), with a violation of 0 if feasible: the lower, the better."""
        return self._record.standing(row)

    @property
    def rng(self) -> "np.random.Generator":
        """The run's only source of randomness: MT19937, seeded as NLopt seeds it."""
        return self._controller.rng

    def _constraints(self) -> tuple[Array, Array]:
        record = self._record
        if not (record.constrained and record.constraint_counts):
            return np.empty((record.count, 0)), np.empty((record.count, 0))
        rows, split = record.constraints[: record.count], record.constraint_counts[0]
        return rows[:, :split], rows[:, split:]

    def _checked(self, points: ArrayLike) -> Array:
        batch = np.asarray(points, dtype=float)
        if batch.ndim != 2 or batch.shape[1] != self.dimension:
            raise PluginError(f"A batch must have shape (k, {self.dimension}), got {batch.shape}")
        if not np.isfinite(batch).all():
            raise PluginError("The method asked for a point that is not finite")
        return batch


def controller_of(evaluator: Evaluator) -> Controller:
    """For the core's own methods, which know more of the run than a plugin's."""
    return evaluator._controller


def sampler_of(evaluator: Evaluator) -> Callable[[Array, bool], Sampled]:
    """`sample` without its checks, for the core's hot loops."""
    return evaluator._sample
