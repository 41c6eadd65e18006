"""Ending a batch in this process as soon as the run is over."""

import attrs

from trisect._base.types import Array
from trisect._evaluation.stopping import Stopping
from trisect._problem.objective import Objective, Readings, Runner


@attrs.frozen(eq=False)
class InTurn:
    """Stops a runner that computes points one by one, on demand."""

    _runner: Runner
    _stopping: Stopping

    def run(self, points: Array) -> Readings:
        for index, reading in self._runner.run(points):
            yield index, reading
            if self._stopping.ends_run(reading) or self._stopping.time_is_up():
                return


def in_turn(objective: Objective, stopping: Stopping) -> Runner:
    """The objective in this process, bare unless the run can end within a batch."""
    return InTurn(objective, stopping) if stopping.cuts_batches else objective
