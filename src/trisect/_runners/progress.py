"""Following a run as its evaluations finish."""

import math
import sys
import threading
import time

from trisect._base.types import Array
from trisect._evaluation.controller import Controller
from trisect._problem.outcome import Reading

_REDRAW_SECONDS = 0.1
_SLOW_EVALUATION_SECONDS = 0.02


class Progress:
    """A bar on standard error. Replayed evaluations count, but not towards the pace."""

    def __init__(self, controller: Controller) -> None:
        from tqdm import tqdm

        class Bar(tqdm):  # type: ignore[type-arg]
            monitor_interval = 0  # tqdm's watchdog thread would outlive the run

        Bar.set_lock(threading.RLock())  # its own lock would fix multiprocessing's start method
        self._controller, self._goal = controller, controller.record.goal
        self._best = math.inf
        self._count = self._paid = self._first_nit = 0
        self._started = self._drawn_at = time.monotonic()
        budget = controller.limits.max_evals
        layout = "{percentage:3.0f}%|{bar}| {n}/{total}" if budget < sys.maxsize else "{n}"
        self._bar = Bar(
            total=budget if budget < sys.maxsize else None,
            bar_format=layout + " evaluations{postfix}",
            dynamic_ncols=True,
        )

    def __call__(self, x: Array, reading: Reading, row: int | None) -> None:
        # The record learns of values only at the end of their batch.
        if not self._goal.noisy:
            self._best = min(self._best, self._goal.feasible_value(reading))
        self._count, self._paid = self._count + 1, self._paid + (row is not None)
        now = time.monotonic()
        if not self._paid:
            self._started, self._first_nit = now, self._controller.stopping.nit
        # Slow evaluations are all drawn, as the next may be long in coming.
        is_slow = now - self._started > _SLOW_EVALUATION_SECONDS * self._paid
        known = self._controller.supply.known
        is_resumed = not (self._paid or known.trail.left or known.has_drifted)
        if is_slow or is_resumed or now >= self._drawn_at + _REDRAW_SECONDS:
            self._draw(self._count, self._seconds_left(now))

    def close(self) -> None:
        self._best = math.inf
        self._draw(self._controller.ledger.spent)
        self._bar.close()

    def _seconds_left(self, now: float) -> float:
        """Until the first of the budgets is spent, at the pace so far."""
        stopping, limits = self._controller.stopping, self._controller.limits
        spent, estimates = now - self._started, [stopping.deadline - now]
        if limits.max_evals < sys.maxsize and self._paid:
            estimates.append(spent / self._paid * (limits.max_evals - self._count))
        if limits.max_iters < sys.maxsize and (iterations := stopping.nit - self._first_nit):
            estimates.append(spent / iterations * (limits.max_iters - stopping.nit))
        return max(0.0, min(estimates))

    def _draw(self, count: int, seconds_left: float = math.inf) -> None:
        best = min(self._best, self._controller.stopping.best_value)
        text = f"best {self._goal.sign * best:.6g}"
        if best == math.inf:
            is_constrained = self._controller.ledger.history.constrained
            text = "nothing feasible yet" if is_constrained else "no value yet"
        if seconds_left < math.inf:
            text += f", {self._bar.format_interval(seconds_left)} left"
        self._bar.n = count
        self._bar.set_postfix_str(text)
        self._drawn_at = time.monotonic()
