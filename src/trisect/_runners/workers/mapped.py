"""A function like the built-in `map` as the workers."""

import os
from collections.abc import Callable, Iterable, Sized

import attrs

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.stopping import Stopping
from trisect._problem.objective import Readings
from trisect._runners.workers.jobs import Answer, Evaluate, Job, split


@attrs.frozen(eq=False)
class Mapped:
    _evaluate: Evaluate
    _map: Callable[[Evaluate, list[Job]], Iterable[Answer]]
    _stopping: Stopping
    _pieces: int = os.cpu_count() or 1
    """Of a vectorised batch."""

    def run(self, points: Array) -> Readings:
        jobs = split(points, self._evaluate.objective, self._pieces)
        answers = self._map(self._evaluate, jobs)
        is_lazy = not isinstance(answers, Sized)
        unanswered, needed = {job.first for job in jobs}, len(points)
        for answer in answers if isinstance(answers, Iterable) else [answers]:
            if not isinstance(answer, Answer):
                raise InputError(f"workers must work as `map` does, but it gave {answer!r}")
            unanswered.discard(answer.readings[0][0])
            for index, reading in answer.readings:
                yield index, reading
                if self._stopping.ends_run(reading):
                    needed = min(needed, index)
            is_cut = needed < len(points) and min(unanswered, default=needed) >= needed
            if is_lazy and (is_cut or self._stopping.time_is_up()):
                return
        if unanswered:
            raise InputError(f"workers gave no result for {len(unanswered)} of {len(jobs)} items")

    def close(self) -> None:
        """The function holds nothing of ours."""
