"""The run behind an Evaluator: it pays for batches, keeps the accounts and makes results."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from trisect._base.types import Array
from trisect._evaluation import evidence
from trisect._evaluation.known import keys_of
from trisect._evaluation.ledger import Ledger
from trisect._evaluation.limits import limits_of
from trisect._evaluation.record import Goal, Record
from trisect._evaluation.result import Moment, PartitionView, Result, best_of, result_of
from trisect._evaluation.space import Space
from trisect._evaluation.status import Status
from trisect._evaluation.stopping import RunOver, Stopping
from trisect._evaluation.suitability import require_constraints, require_noise, require_variables
from trisect._evaluation.supply import Intake, Supply
from trisect._evaluation.traits import Traits
from trisect._problem.constraints import Constraint
from trisect._problem.in_order import filler_for
from trisect._problem.objective import Runner
from trisect._problem.options import Options
from trisect._problem.outcome import Reading, is_fatal
from trisect._problem.screen import Screen
from trisect._problem.variables import Variables

_WIDEST_MARGIN = 1e-6

Sampled = tuple[list[int], list[float]]
"""The rows and the values of a batch."""


class Controller:
    """Methods see only its Evaluator. The rest of the core works with this."""

    def __init__(
        self,
        variables: Variables,
        options: Options,
        traits: Traits,
        constraints: Sequence[Constraint] = (),
        started: float | None = None,
    ) -> None:
        """Refuses a problem that the method cannot handle. `started` is on the monotonic clock."""
        self.space = space = Space(variables, traits)
        self.options, self.traits, self.limits = options, traits, limits_of(options, space)
        for constraint in constraints:
            require_constraints(traits, *constraint.ranges.counts())
        require_variables(traits, space)
        require_noise(traits, options.noisy)
        self.is_concurrent = bool(options.concurrency and traits.concurrent)
        self.concurrency = (options.concurrency or 1) if traits.concurrent else 1
        self.seed = options.seed
        self.starts: list[int] = []
        self.view_partition: Callable[[], PartitionView] | None = None

        ranges = tuple(constraint.ranges for constraint in constraints)
        goal = Goal(
            -1.0 if options.maximize else 1.0, options.constraint_tol, ranges, options.noisy
        )
        self.record = Record(space, goal, self.limits.max_evals)
        # Enough for a few Jacobians, each among all else that can finish while it is out.
        residuals_kept = 4 * (space.dimension + self.concurrency)
        self.ledger = Ledger(self.record, self.limits.max_evals, residuals_kept)
        started = time.monotonic() if started is None else started
        self.stopping = Stopping(self.ledger, self.limits, traits, started, options.vectorized)
        self.screen = Screen(constraints, options.on_error == "skip")
        if self.screen:  # a step onto the very boundary would be rejected half of the time
            self.ledger.margin = min(options.constraint_tol / 2, _WIDEST_MARGIN)
        self.supply = Supply(self.ledger, self.stopping, self.screen, traits.learns)

    def connect(self, runner: Runner) -> None:
        """Say where values come from, once the supply is set up and before the method starts."""
        self.runner = runner
        self._fill = filler_for(runner) if self.supply.is_plain else None
        # Whether anything but the count of rows can end the run after a batch.
        self._watches = not self._fill or self.stopping.can_end_early

    @cached_property
    def rng(self) -> "np.random.Generator":
        if not isinstance(self.seed, int) or self.seed >= 2**32:
            return np.random.default_rng(self.seed)
        stream = np.random.MT19937()
        stream.state = np.random.RandomState(self.seed).get_state(legacy=False)  # type: ignore[assignment]
        return np.random.Generator(stream)

    @property
    def best_value(self) -> float:
        """The least feasible value that the method has seen; inf while there is none."""
        return math.inf if self.record.best_excess else self.record.best_value

    def start_from(self, x0: Array) -> None:
        self.starts += self._sample_new(None, x0.copy())[0]

    def sample(self, points: Array, reuse: bool = False) -> Sampled:
        """Evaluate a batch. If the run ends before the batch does, this does not return."""
        if self.stopping.status:
            raise RunOver
        if not len(points):
            return [], []
        x = self.space.to_user(points)
        if reuse:
            return self._sample_new(points, x)
        values = self.pay_for(points, x)
        return list(range(self.record.count - len(values), self.record.count)), values

    def pay_for(self, points: Array | None, x: Array) -> list[float]:
        """Evaluate what the limits allow of a batch. Only a whole one returns, as the last rows."""
        record, wanted = self.record, len(x)
        if self._fill and points is not None:
            room = self.limits.max_evals - record.count
            readings: list[Reading] = []
            try:
                self._fill(x[:room] if wanted > room else x, readings)
            finally:
                values = record.append(points, readings)
            if values is not readings:  # so they may be more than numbers
                self.ledger.keep_residuals(record.count - len(values), readings)
        else:
            values = self._supplied(points, x)
        if record.constrained:
            self.require_handled(record.constraint_counts)
        if self._watches or record.count >= self.limits.max_evals:
            self.stopping.after_evaluations()
        if len(values) < wanted:
            raise RunOver
        return values

    def require_handled(self, counts: tuple[int, int] | None) -> None:
        require_constraints(self.traits, *counts or (0, 0))

    def note_no_news(self) -> None:
        """The method asked only for points that it has seen, which may be all that there are."""
        if len(self.ledger.rows_by_point()) == math.prod(self.space.levels.tolist()):
            self.stopping.status = self.stopping.status or Status.EXHAUSTED

    def end_iteration(self, converged: Status | None) -> None:
        stopping, callback = self.stopping, self.options.callback
        stopping.after_iteration(self.best_value, converged)
        if callback and self._callback_stops(callback):
            stopping.status = stopping.status or Status.CALLBACK
        if stopping.status:
            raise RunOver

    def result(self, status: Status | None = None) -> Result:
        """The result so far or, given the reason why the method has stopped, the final one."""
        ledger, history = self.ledger, self.ledger.history
        answer = ledger.estimate or best_of(history)
        view = self.view_partition() if self.view_partition else None
        sample_row = answer.row if history is self.record else None
        fit = ledger.best_residuals(answer.row), ledger.slopes
        moment = Moment(answer, ledger.descents, len(ledger.descents), view, sample_row, *fit)
        remark = ""
        if self.supply.rejections and not history.count:
            remark = ". No point was found that meets the constraints with keep_feasible"
        elif status and history.best_row is not None:
            doubt = evidence.unresolved(self.space, history, answer.row)
            remark = f"; {doubt}" if doubt else ""
        status = status or self.stopping.status or Status.RUNNING
        return result_of(history, status, self.stopping.nit, moment, remark)

    def _callback_stops(self, callback: Callable[[Result], object]) -> bool:
        try:
            answer = callback(self.result())
        except StopIteration:
            return True
        # Not any truthy answer: `lambda state: log.write(...)` returns a count.
        return answer is True or answer is np.True_

    def _sample_new(self, points: Array | None, x: Array) -> Sampled:
        known, keys = self.ledger.rows_by_point(), keys_of(x)
        new = {key: index for index, key in enumerate(keys) if key not in known}
        if len(new) == len(keys):
            self.pay_for(points, x)
        elif new:
            indices = list(new.values())
            self.pay_for(None if points is None else points[indices], x[indices])
        else:
            self.note_no_news()
        self.ledger.index(new, self.record.count - len(new))
        rows = [known[key] for key in keys]
        return rows, [self.record.values.item(row) for row in rows]

    def _supplied(self, points: Array | None, x: Array) -> list[float]:
        batch = Intake(x)
        try:
            self.supply.fill(batch, self.runner)
            if self.stopping.cuts_batches:
                self.supply.as_if_serial(batch)
        finally:
            values = self._keep(points, batch)
        return values

    def _keep(self, points: Array | None, batch: Intake) -> list[float]:
        """Record what has come in, in the batch's order; then raise the user's error, if any."""
        x, finished = batch.x, sorted(batch.readings.items())
        errors = [reading.error for _, reading in finished if is_fatal(reading)]
        if errors:
            finished = [(index, reading) for index, reading in finished if not is_fatal(reading)]
        indices = [index for index, _ in finished]
        if len(indices) < len(x):
            points, x = None if points is None else points[indices], x[indices]
        unlisted = {place for place, index in enumerate(indices) if index in batch.unlisted}
        values = self.ledger.add(points, x, [reading for _, reading in finished], unlisted)
        if errors and errors[0]:
            raise errors[0]
        return values
