"""Following a run as its evaluations finish."""

import math
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeAlias

import attrs

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._problem.objective import Readings, Runner
from trisect._problem.outcome import Reading
from trisect._runners.journal.runner import Recorded

Watcher: TypeAlias = Callable[[Array, Reading], object]

_REDRAW_SECONDS = 0.1
_SLOW_EVALUATION_SECONDS = 0.02


@attrs.frozen(eq=False)
class Watched:
    """Shows each point and its reading to a watcher, whose exception ends the run."""

    _runner: Runner
    _watcher: Watcher

    def run(self, points: Array) -> Readings:
        for index, reading in self._runner.run(points.copy()):
            yield index, reading
            self._watcher(points[index], reading)


class Progress:
    """A bar on standard error. Replayed evaluations count, but not towards the pace."""

    def __init__(self, runner: Runner, evaluator: Evaluator, recorded: Recorded | None) -> None:
        from tqdm import tqdm

        class Bar(tqdm):  # type: ignore[type-arg]
            monitor_interval = 0  # tqdm's watchdog thread would outlive the run

        Bar.set_lock(threading.RLock())  # its own lock would fix multiprocessing's start method
        self._runner, self._evaluator, self._recorded = runner, evaluator, recorded
        self._best = math.inf
        self._paid = 0
        self._first_nit = 0
        self._started = self._drawn_at = time.monotonic()
        budget = evaluator.limits.max_evals
        layout = "{percentage:3.0f}%|{bar}| {n}/{total}" if budget < sys.maxsize else "{n}"
        self._bar = Bar(
            total=budget if budget < sys.maxsize else None,
            bar_format=layout + " evaluations{postfix}",
            dynamic_ncols=True,
        )

    def run(self, points: Array) -> Readings:
        evaluator = self._evaluator
        for count, (index, reading) in enumerate(self._runner.run(points), evaluator.nfev + 1):
            yield index, reading
            # The Evaluator learns of values only at the end of their batch.
            self._best = min(self._best, evaluator._record.feasible_value(reading))
            now = time.monotonic()
            self._paid = count - (self._recorded.taken if self._recorded else 0)
            if not self._paid:
                self._started, self._first_nit = now, evaluator.nit
            # Slow evaluations are all drawn, as the next may be long in coming.
            is_slow = now - self._started > _SLOW_EVALUATION_SECONDS * self._paid
            is_resumed = self._recorded is not None and not self._paid and not self._recorded.left
            if is_slow or is_resumed or now >= self._drawn_at + _REDRAW_SECONDS:
                self._draw(count, self._seconds_left(count, now))

    def close(self) -> None:
        self._best = math.inf
        self._draw(self._evaluator.nfev)
        self._bar.close()

    def _seconds_left(self, count: int, now: float) -> float:
        """Until the first of the budgets is spent, at the pace so far."""
        evaluator, limits, spent = self._evaluator, self._evaluator.limits, now - self._started
        estimates = [evaluator._deadline - now]
        if limits.max_evals < sys.maxsize and self._paid:
            estimates.append(spent / self._paid * (limits.max_evals - count))
        if limits.max_iters < sys.maxsize and (iterations := evaluator.nit - self._first_nit):
            estimates.append(spent / iterations * (limits.max_iters - evaluator.nit))
        return max(0.0, min(estimates))

    def _draw(self, count: int, seconds_left: float = math.inf) -> None:
        best = min(self._best, self._evaluator.best_value)
        text = f"best {self._evaluator._record.sign * best:.6g}"
        if best == math.inf:
            text = "nothing feasible yet" if self._evaluator.constrained else "no value yet"
        if seconds_left < math.inf:
            text += f", {self._bar.format_interval(seconds_left)} left"
        self._bar.n = count
        self._bar.set_postfix_str(text)
        self._drawn_at = time.monotonic()
