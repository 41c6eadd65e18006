"""Telling a user whose workers mostly wait."""

import time
import warnings

_BUSY_ENOUGH = 0.5
# Before a run has had so many evaluations for each worker, small batches prove little.
_EARLY_EVALUATIONS, _LEAST_EVALUATIONS = 20, 2
_LEAST_SECONDS_EACH = 0.002
"""Evaluations that are quicker than this gain nothing from workers in any case."""


class Idleness:
    """Adds up the time for which workers had a job, and warns once if that is too little."""

    def __init__(self, advice: str | None) -> None:
        self._advice = advice
        self._busy = self._offered = 0.0
        self._evaluations = self._workers = 0
        self._since = 0.0

    def start_waiting(self) -> None:
        self._since = time.monotonic()

    def stop_waiting(self, jobs: int, workers: int, finished: int) -> None:
        # The first evaluation waits for the workers to start.
        seconds = time.monotonic() - self._since if self._evaluations else 0.0
        self._busy += seconds * min(jobs, workers)
        self._offered += seconds * workers
        self._evaluations, self._workers = self._evaluations + finished, workers
        self._judge(_EARLY_EVALUATIONS)

    def close(self) -> None:
        self._judge(_LEAST_EVALUATIONS)

    def _judge(self, evaluations_each: int) -> None:
        if (
            self._advice
            and self._evaluations >= evaluations_each * self._workers > 0
            and _LEAST_SECONDS_EACH * self._evaluations <= self._busy < _BUSY_ENOUGH * self._offered
        ):
            advice, self._advice = self._advice.format(workers=self._workers), None
            share = self._busy / self._offered
            message = f"The {self._workers} workers were busy {share:.0%} of the time. {advice}"
            warnings.warn(message, stacklevel=1)
