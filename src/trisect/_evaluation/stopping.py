"""When a run is over."""

import math
import time

from trisect._evaluation.ledger import Ledger
from trisect._evaluation.limits import Limits
from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._problem.outcome import Reading, is_fatal


class RunOver(BaseException):
    """Unwinds a method whose run has ended. No `except Exception` can swallow it."""


class Stopping:
    """Holds a run to its limits: after each evaluation, each batch and each iteration."""

    def __init__(
        self, ledger: Ledger, limits: Limits, traits: Traits, started: float, whole_batches: bool
    ) -> None:
        self.status: Status | None = None
        self.deadline = started + limits.max_time
        self.nit = 0
        self.previous_best = math.inf
        self._ledger, self._limits, self._goal = ledger, limits, ledger.record.goal
        self._target = {
            "reached": limits.f_target,
            "passed": math.nextafter(limits.f_target, -math.inf),
            "own": -math.inf,
        }[traits.target]
        self._is_timed = self.deadline < math.inf
        self._tests_ftol = not traits.own_ftol and bool(limits.ftol_rel or limits.ftol_abs)
        self.can_end_early = self._target > -math.inf or self._is_timed
        self.cuts_batches = self.can_end_early and not whole_batches
        """Whether the target or the time can end the run in the middle of a batch."""

    @property
    def remaining(self) -> int:
        history = self._ledger.history
        return max(0, self._limits.max_evals - history.count + len(history.priors))

    @property
    def best_value(self) -> float:
        """Of the history. With noise it is the method's estimate, not a lucky draw."""
        history, estimate = self._ledger.history, self._ledger.estimate
        if self._goal.noisy:
            return (
                estimate.value if estimate and not history.standing(estimate.row)[0] else math.inf
            )
        return math.inf if history.best_excess else history.best_value

    def meets_target(self, reading: Reading) -> bool:
        """Whether a serial run would end with this reading, in the middle of its batch."""
        if not self.cuts_batches or self._goal.noisy:
            return False
        value = self._goal.feasible_value(reading)
        return value <= self._target and value < math.inf

    def ends_run(self, reading: Reading) -> bool:
        """Whether the points that come after this one in its batch are not needed."""
        return is_fatal(reading) or self.meets_target(reading)

    def time_is_up(self) -> bool:
        return self.cuts_batches and time.monotonic() >= self.deadline

    def after_evaluations(self) -> None:
        history = self._ledger.history
        if self._target > -math.inf and math.inf > self.best_value <= self._target:
            self.status = Status.F_TARGET
        elif history.count - len(history.priors) >= self._limits.max_evals:
            self.status = self.status or Status.MAX_EVALS
        elif self._is_timed and time.monotonic() >= self.deadline:
            self.status = self.status or Status.MAX_TIME

    def after_iteration(self, best: float, converged: Status | None) -> None:
        self.nit += 1
        status = self.status or converged
        if not status and self._tests_ftol and self._limits.ftol_met(self.previous_best, best):
            status = Status.FTOL
        if not status and self.nit >= self._limits.max_iters:
            status = Status.MAX_ITERS
        if not status and self._is_timed and time.monotonic() >= self.deadline:
            status = Status.MAX_TIME
        self.status, self.previous_best = status, best
