"""Handing points to a crew of workers, as whole batches or one by one."""

import math
from collections import deque

from trisect._base.types import Array
from trisect._evaluation.stopping import Stopping
from trisect._problem.objective import Objective, Readings
from trisect._problem.outcome import Reading
from trisect._runners.workers.idleness import Idleness
from trisect._runners.workers.jobs import Crew, Job, Lost, split, verdict


class Dispatch:
    """A Runner and a Stream. A point is blamed for a lost job only if it is lost again, alone."""

    def __init__(
        self, objective: Objective, crew: Crew, stopping: Stopping, idleness: Idleness
    ) -> None:
        self._objective, self._crew = objective, crew
        self._stopping, self._idleness = stopping, idleness
        self._waiting: deque[Job] = deque()
        self._needed = math.inf
        """The run has no use for the points from this index on."""

    def run(self, points: Array) -> Readings:
        if self._crew.held:  # of a batch that was given up
            self._crew.close()
        self._waiting = deque(split(points, self._objective, self._crew.size))
        self._needed = math.inf
        while self._feed():
            for index, reading in self._receive():
                yield index, reading
                if index < self._needed and self._stopping.ends_run(reading):
                    self._withdraw(index + 1, urgent=True)
            if self._stopping.time_is_up():
                self._withdraw(0, urgent=False)

    def start(self, ticket: int, x: Array) -> None:
        self._waiting.append(Job(ticket, x[None]))
        self._feed()

    def finished(self) -> list[tuple[int, Reading]]:
        return self._receive() if self._feed() else []

    def wind_up(self, urgent: bool) -> Readings:
        self._withdraw(0, urgent)
        while self._crew.held:
            yield from self._receive()

    def close(self) -> None:
        self._crew.close()
        self._idleness.close()

    def _feed(self) -> bool:
        """Start what there is room for, and say whether anything is out."""
        while self._waiting and self._crew.has_room(self._waiting[0]):
            self._crew.submit(self._waiting.popleft())
        return self._crew.held > 0

    def _withdraw(self, first: int, urgent: bool) -> None:
        self._needed = min(self._needed, first)
        self._waiting = deque(job for job in self._waiting if job.first < first)
        self._crew.withdraw(first, urgent)

    def _receive(self) -> list[tuple[int, Reading]]:
        jobs, readings = self._crew.held, []
        self._idleness.start_waiting()
        for job, answer in self._crew.wait():
            if not isinstance(answer, Lost):
                readings += answer.readings
            elif job.suspect or (answer.timeout and len(job.points) == 1):
                readings.append((job.first, verdict(job, answer, self._objective)))
            elif job.first < self._needed:
                self._waiting.extendleft(reversed(job.retries()))
        self._idleness.stop_waiting(jobs, self._crew.known_size, len(readings))
        return readings
