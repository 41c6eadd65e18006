"""Workers that belong to the user: an Executor, a Dask client or a map function."""

import os
import queue
import sys
from collections.abc import Callable, Iterable, Sized
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from typing import Any

import attrs

from trisect._base.errors import InputError, TrisectError
from trisect._base.types import Array
from trisect._problem.objective import Objective, Readings
from trisect._runners.cutoff import Cutoff
from trisect._runners.workers.jobs import Evaluate, Job, Report, death, split


class Submitted:
    """Submits a batch to an executor, which stays open afterwards."""

    def __init__(self, objective: Objective, executor: Any, cutoff: Cutoff) -> None:
        self._objective, self._cutoff = objective, cutoff
        self._futures: dict[Future[Report], Job] = {}
        self._needed = 0
        """How many of the batch's first points the run still needs."""
        self._client: Any = None
        self._worker_deaths: tuple[type[Exception], ...] = ()
        dask = sys.modules.get("distributed")
        if dask and isinstance(executor, dask.Client):
            executor = executor.get_executor()
        self._submit: Callable[..., Future[Report]] = executor.submit
        self._size: int = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        if dask and isinstance(executor, dask.cfexecutor.ClientExecutor):
            # Or else Dask would take a repeated point for a task that it has done.
            self._submit = partial(executor.submit, pure=False)
            self._client, self._worker_deaths = executor._client, (dask.KilledWorker,)

    def run(self, points: Array) -> Readings:
        if self._client and self._objective.vectorized:
            self._size = sum(self._client.nthreads().values()) or self._size
        self._needed = len(points)
        lost: list[Job] = []
        try:
            yield from self._gather(split(points, self._objective, self._size), lost)
            # Dask blames every task that a dying worker held, so each gets a trial alone.
            for job in sorted(lost, key=lambda job: job.first):
                if job.first < self._needed:
                    yield from self._gather([job], lost)
        except BrokenExecutor as error:
            raise TrisectError(
                "A worker died, which has broken the executor for good. "
                "With a count as workers, Trisect replaces the workers that die."
            ) from error

    def close(self) -> None:
        futures, self._futures = self._futures, {}
        for future in reversed(futures):
            future.cancel()

    def _gather(self, jobs: list[Job], lost: list[Job]) -> Readings:
        self.close()
        futures, function = self._futures, Evaluate(self._objective)
        done: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
        for job in jobs:
            future = self._submit(function, job)
            futures[future] = job
            future.add_done_callback(done.put)
        awaited, in_time = set(futures), True
        while awaited or not done.empty():
            future = done.get()
            if future.cancelled() and future not in awaited:
                continue
            awaited.discard(future)
            for index, reading in self._report(future, lost).readings:
                yield index, reading
                if index < self._needed and self._cutoff.ends_run(reading):
                    self._needed = index
                    for later in [each for each in futures if futures[each].first > index]:
                        later.cancel()
                        awaited.discard(later)
            if in_time and self._cutoff.time_is_up():
                in_time, self._needed = False, 0
                awaited -= {each for each in reversed(futures) if each.cancel()}

    def _report(self, future: Future[Report], lost: list[Job]) -> Report:
        job = self._futures.pop(future)
        if future.cancelled():
            raise TrisectError("The executor cancelled an evaluation; has it been shut down?")
        try:
            return future.result()
        except self._worker_deaths:
            if job.suspect:
                return death(job, self._objective, "KilledWorker")
            lost += job.retries()
            return Report([])


@attrs.frozen(eq=False)
class Mapped:
    """Hands a batch to a function like the built-in `map`."""

    _objective: Objective
    _map: Callable[[Evaluate, list[Job]], Iterable[Report]]
    _cutoff: Cutoff

    def run(self, points: Array) -> Readings:
        jobs = split(points, self._objective, os.cpu_count() or 1)
        reports = self._map(Evaluate(self._objective), jobs)
        is_lazy = not isinstance(reports, Sized)
        unreported, needed = {job.first for job in jobs}, len(points)
        for report in reports if isinstance(reports, Iterable) else [reports]:
            if not isinstance(report, Report):
                raise InputError(f"workers must work as `map` does, but it gave {report!r}")
            unreported.discard(report.readings[0][0])
            for index, reading in report.readings:
                yield index, reading
                if self._cutoff.ends_run(reading):
                    needed = min(needed, index)
            is_cut = needed < len(points) and min(unreported, default=needed) >= needed
            if is_lazy and (is_cut or self._cutoff.time_is_up()):
                return
        if unreported:
            raise InputError(f"workers gave no result for {len(unreported)} of {len(jobs)} items")

    def close(self) -> None:
        """The function holds nothing of ours."""
