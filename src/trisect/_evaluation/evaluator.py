"""The Evaluator: a method's only way to the objective."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trisect._base.errors import InputError, PluginError
from trisect._base.types import Array
from trisect._evaluation.limits import Limits
from trisect._evaluation.record import Record
from trisect._evaluation.result import PartitionView, Result, Status, result_of
from trisect._evaluation.space import Space
from trisect._evaluation.traits import Traits
from trisect._problem.in_order import filler_for
from trisect._problem.objective import Runner
from trisect._problem.options import Options
from trisect._problem.outcome import Failure, Reading, is_fatal
from trisect._problem.variables import Variables


class RunOver(BaseException):
    """Unwinds a method whose run has ended. No `except Exception` can swallow it."""


class Evaluator:
    """Evaluates batches of points for a method, and ends the run when a limit is reached.

    A method sees a minimisation over the box from `lower` to `upper`: the unit cube unless its
    traits say otherwise, without the fixed variables. A failed evaluation has the value inf.
    Each evaluation has a *row*, its index in the history.
    """

    def __init__(self, variables: Variables, options: Options, traits: Traits) -> None:
        space = Space(variables, traits)
        self.dimension: int = space.dimension
        self.lower: Array = space.lower
        self.upper: Array = space.upper
        self.levels: NDArray[np.int64] = space.levels
        """For an integer variable, the number of its values, each an equal cell; else 0."""
        self.zero: Array = space.zero
        """Where each variable is 0, be that outside the box; NaN if 0 has no special place."""
        self.resolution: Array = space.resolution
        """For each variable, the least distance at which points are sure to differ."""
        self.limits: Limits = Limits._of(options, space)
        self.nit = 0
        self.previous_best = math.inf
        """`best_value` at the end of the previous iteration."""

        sign = -1.0 if options.maximize else 1.0
        self._record = Record(space, sign, options.constraint_tol, self.limits.max_evals)
        self._space, self._options, self._traits = space, options, traits
        self._status: Status | None = None
        self._deadline = time.monotonic() + self.limits.max_time
        self._target = {
            "reached": self.limits.f_target,
            "passed": math.nextafter(self.limits.f_target, -math.inf),
            "own": -math.inf,
        }[traits.target]
        self._can_end_early = self._target > -math.inf or self._deadline < math.inf
        self._tests_ftol = not traits.own_ftol and bool(options.ftol_rel or options.ftol_abs)
        self._rows_by_point: dict[bytes, int] = {}
        self._rows_indexed = 0
        self._view_partition: Callable[[], PartitionView] | None = None

    def evaluate(self, points: ArrayLike, *, reuse: bool = False) -> Array:
        """The values at a (k, dimension) batch of points.

        If the run ends before the batch does, this does not return. With `reuse`, a point that
        has been evaluated before costs nothing.
        """
        return np.array(self._sample(self._checked(points), reuse)[1])

    def sample(self, points: ArrayLike, *, reuse: bool = False) -> list[int]:
        """As `evaluate`, but return the rows, by which constraint values can be read too."""
        return self._sample(self._checked(points), reuse)[0]

    def end_iteration(self, converged: Status | None = None) -> None:
        """Count an iteration, run the callback, and end the run if it is over.

        `converged` is the method's own reason to stop, if it has one.
        """
        self.nit += 1
        limits, best = self.limits, self.best_value
        status = self._status or converged
        if not status and self._tests_ftol and limits.ftol_met(self.previous_best, best):
            status = Status.FTOL
        if not status and self.nit >= limits.max_iters:
            status = Status.MAX_ITERS
        if not status and self._can_end_early and time.monotonic() >= self._deadline:
            status = Status.MAX_TIME
        self._status, self.previous_best = status, best
        if self._options.callback and self._callback_stops(self._options.callback):
            self._status = status or Status.CALLBACK
        if self._status:
            raise RunOver

    @property
    def nfev(self) -> int:
        return self._record.count

    @property
    def remaining(self) -> int:
        """How many more evaluations the budget allows."""
        return self.limits.max_evals - self._record.count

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
        return self._residuals()[0]

    @property
    def eq(self) -> Array:
        """(nfev, p) equality values, feasible at 0; NaN in rows that failed."""
        return self._residuals()[1]

    @property
    def best_row(self) -> int | None:
        """The row with the least `standing`; None while every evaluation has failed."""
        return self._record.best_row

    @property
    def best_value(self) -> float:
        """The least feasible value; inf while there is none."""
        return math.inf if self._record.best_excess else self._record.best_value

    def standing(self, row: int) -> tuple[float, float]:
        """(violation, value), with a violation of 0 if feasible: the lower, the better."""
        return self._record.standing(row)

    @cached_property
    def rng(self) -> "np.random.Generator":
        """The run's only source of randomness: MT19937, seeded as NLopt seeds it."""
        seed = self._options.seed
        if not isinstance(seed, int) or seed >= 2**32:
            return np.random.default_rng(seed)
        stream = np.random.MT19937()
        stream.state = np.random.RandomState(seed).get_state(legacy=False)  # type: ignore[assignment]
        return np.random.Generator(stream)

    def _connect(self, runner: Runner) -> None:
        """Say where values come from, before the method starts."""
        self._runner, self._fill = runner, filler_for(runner)

    def _result(self, status: Status | None = None) -> Result:
        """The result so far or, given the reason why the method has stopped, the final one."""
        self._record.finished = status not in (None, Status.RUNNING)
        view = self._view_partition() if self._view_partition else None
        return result_of(self._record, status or self._status or Status.RUNNING, self.nit, view)

    def _callback_stops(self, callback: Callable[[Result], object]) -> bool:
        try:
            answer = callback(self._result())
        except StopIteration:
            return True
        # Not any truthy answer: `lambda state: log.write(...)` returns a count.
        return answer is True or answer is np.True_

    def _residuals(self) -> tuple[Array, Array]:
        record = self._record
        if not (record.constrained and record.constraint_counts):
            return np.empty((record.count, 0)), np.empty((record.count, 0))
        rows, split = record.residuals[: record.count], record.constraint_counts[0]
        return rows[:, :split], rows[:, split:]

    def _checked(self, points: ArrayLike) -> Array:
        batch = np.asarray(points, dtype=float)
        if batch.ndim != 2 or batch.shape[1] != self.dimension:
            raise PluginError(f"A batch must have shape (k, {self.dimension}), got {batch.shape}")
        if not np.isfinite(batch).all():
            raise PluginError("The method asked for a point that is not finite")
        return batch

    def _start_from(self, x0: Array) -> None:
        self._record.x0 = x0
        self._pay_for(self._space.to_working(x0)[None], x0[None].copy())

    def _sample(self, points: Array, reuse: bool = False) -> tuple[list[int], list[float]]:
        if self._status:
            raise RunOver
        if not len(points):
            return [], []
        x = self._space.to_user(points)
        if reuse:
            return self._sample_new(points, x)
        first = self._record.count
        values = self._pay_for(points, x)
        return list(range(first, first + len(values))), values

    def _sample_new(self, points: Array, x: Array) -> tuple[list[int], list[float]]:
        record, known = self._record, self._rows_by_point
        if self._rows_indexed < record.count:
            keys = _keys(record.user_points(range(self._rows_indexed, record.count)))
            for row, key in enumerate(keys, self._rows_indexed):
                known.setdefault(key, row)
        keys = _keys(x)
        new = {key: index for index, key in enumerate(keys) if key not in known}
        first = self._rows_indexed = record.count
        if len(new) == len(keys):
            self._pay_for(points, x)
        elif new:
            indices = list(new.values())
            self._pay_for(points[indices], x[indices])
        elif len(known) == math.prod(self.levels.tolist()):
            self._status = Status.EXHAUSTED
        known.update(zip(new, range(first, record.count), strict=True))
        self._rows_indexed = record.count
        rows = [known[key] for key in keys]
        return rows, [record.values.item(row) for row in rows]

    def _pay_for(self, points: Array, x: Array) -> list[float]:
        """Evaluate as much of a batch as the limits allow. Only a whole batch returns."""
        record, wanted = self._record, len(x)
        room = self.limits.max_evals - record.count
        if wanted > room:
            x = x[:room]
        if self._fill:
            readings: list[Reading] = []
            try:
                self._fill(x, readings)
            finally:
                values = record.append(points, readings)
        else:
            values = self._run(points, x)
        if record.constrained:
            self._require_handled(*map(bool, record.constraint_counts or (0, 0)))
        if record.best_value <= self._target and not record.best_excess:
            self._status = Status.F_TARGET
        elif record.count >= self.limits.max_evals:
            self._status = Status.MAX_EVALS
        elif self._can_end_early and time.monotonic() >= self._deadline:
            self._status = Status.MAX_TIME
        if len(values) < wanted:
            raise RunOver
        return values

    def _run(self, points: Array, x: Array) -> list[float]:
        finished: dict[int, Reading] = {}
        try:
            finished.update(self._runner.run(x))
        finally:
            values = self._keep(points, finished)
        return values

    def _keep(self, points: Array, finished: dict[int, Reading]) -> list[float]:
        """Record what was finished, in the batch's order; then raise the user's error, if any."""
        indices: Sequence[int] = sorted(finished)
        readings = list(map(finished.__getitem__, indices))
        error = None
        if Failure in map(type, readings):
            fatal = {
                index: reading.error
                for index, reading in zip(indices, readings, strict=True)
                if is_fatal(reading)
            }
            error = next(iter(fatal.values()), None)
            indices = [index for index in indices if index not in fatal]
            readings = [finished[index] for index in indices]
        if len(indices) < len(points):
            points = points[indices]
        values = self._record.append(points, readings)
        if error is not None:
            raise error
        return values

    def _meets_target(self, reading: Reading) -> bool:
        value = self._record.feasible_value(reading)
        return value <= self._target and value < math.inf

    def _require_handled(self, inequalities: bool, equalities: bool) -> None:
        for present, handled, what in (
            (inequalities, self._traits.inequalities, "inequality constraints"),
            (equalities, self._traits.equalities, "equality constraints"),
            (self.levels.any(), self._traits.integers, "integer variables"),
        ):
            if present and not handled:
                raise InputError(f"This method does not handle {what}; method='auto' does")


def _keys(x: Array) -> list[bytes]:
    # Adding zero turns -0.0 into 0.0.
    keys: list[bytes] = np.add(x, 0.0, order="C").view(f"V{8 * x.shape[1]}").ravel().tolist()
    return keys
