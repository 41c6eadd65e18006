"""Where a batch ends early, so that a run is the same in whatever order its values arrive."""

import time

import attrs

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._problem.objective import Readings, Runner
from trisect._problem.outcome import Reading, is_fatal


@attrs.frozen(eq=False)
class Cutoff:
    """The tests by which a serial run stops in the middle of a batch."""

    _evaluator: Evaluator

    @property
    def _vectorized(self) -> bool:
        return self._evaluator._options.vectorized

    @property
    def remaining(self) -> int:
        return self._evaluator.remaining

    def ends_run(self, reading: Reading) -> bool:
        """Whether the points that come after this one in its batch are not needed."""
        return is_fatal(reading) or self.meets_target(reading)

    def meets_target(self, reading: Reading) -> bool:
        return not self._vectorized and self._evaluator._meets_target(reading)

    def time_is_up(self) -> bool:
        return not self._vectorized and time.monotonic() >= self._evaluator._deadline


@attrs.frozen(eq=False)
class InTurn:
    """Stops a runner that computes points one by one, on demand, at the cutoff."""

    _runner: Runner
    _cutoff: Cutoff

    def run(self, points: Array) -> Readings:
        for index, reading in self._runner.run(points):
            yield index, reading
            if self._cutoff.ends_run(reading) or self._cutoff.time_is_up():
                return


@attrs.frozen(eq=False)
class AsIfSerial:
    """Withholds the readings that came after the target in their batch, yet finished sooner."""

    _runner: Runner
    _cutoff: Cutoff

    def run(self, points: Array) -> Readings:
        finished: dict[int, Reading] = {}
        try:
            finished.update(self._runner.run(points))
        except BaseException:
            yield from finished.items()
            raise
        failed = False
        for index in sorted(finished):
            yield index, finished[index]
            failed = failed or is_fatal(finished[index])
            if not failed and self._cutoff.meets_target(finished[index]):
                return
