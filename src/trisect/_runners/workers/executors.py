"""Workers that belong to the user, and stay open afterwards: an Executor or a Dask client."""

import os
import queue
import sys
import time
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from trisect._base.errors import TrisectError
from trisect._runners.workers.jobs import Answer, Evaluate, Job, Lost

_QUEUED_SHARE = 0.25
"""Of a cluster's threads: the tasks that wait there, so that an adaptive cluster sees demand."""
_TASKS_FOR_NO_WORKER = 8
_RECOUNT_SECONDS = 2.0


def crew_of(workers: Any, evaluate: Evaluate) -> "ExecutorCrew":
    dask = sys.modules.get("distributed")
    if dask and isinstance(workers, dask.Client):
        return _DaskCrew(workers.get_executor(), evaluate, workers, is_ours=True)
    if dask and isinstance(workers, dask.cfexecutor.ClientExecutor):
        # No public name gives an executor's client. Without it, the cluster's size is a guess.
        return _DaskCrew(workers, evaluate, getattr(workers, "_client", None), is_ours=False)
    return ExecutorCrew(workers, evaluate)


class ExecutorCrew:
    """Takes a whole batch. What has started cannot be stopped, so it is awaited and kept."""

    _worker_deaths: tuple[type[Exception], ...] = ()

    def __init__(self, executor: Any, evaluate: Evaluate) -> None:
        self._executor, self._evaluate = executor, evaluate
        self._futures: dict[Future[Answer], Job] = {}
        self._done: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()

    @property
    def known_size(self) -> int:
        size = getattr(self._executor, "_max_workers", 0)  # no public name gives it
        return size if isinstance(size, int) else 0

    @property
    def size(self) -> int:
        return self.known_size or os.cpu_count() or 1

    @property
    def held(self) -> int:
        return len(self._futures)

    def has_room(self, job: Job) -> bool:
        return True

    def submit(self, job: Job) -> None:
        try:
            future = self._start(job)
        except BrokenExecutor as error:
            raise _broken() from error
        self._futures[future] = job
        future.add_done_callback(self._done.put)

    def wait(self) -> list[tuple[Job, Answer | Lost]]:
        future = self._done.get()
        job = self._futures.pop(future, None)
        if job is None:  # it was withdrawn
            return []
        if future.cancelled():
            raise TrisectError("The executor cancelled an evaluation; has it been shut down?")
        try:
            return [(job, future.result())]
        except self._worker_deaths:
            return [(job, Lost("KilledWorker"))]
        except BrokenExecutor as error:
            raise _broken() from error

    def withdraw(self, first: int, urgent: bool) -> None:
        # From the back, or the workers would race ahead of the cancelling.
        for future, job in reversed(list(self._futures.items())):
            if job.first >= first and future.cancel():
                del self._futures[future]

    def close(self) -> None:
        self.withdraw(0, urgent=True)
        self._futures.clear()

    def _start(self, job: Job) -> Future[Answer]:
        future: Future[Answer] = self._executor.submit(self._evaluate, job)
        return future


def _broken() -> TrisectError:
    return TrisectError(
        "A worker died, which has broken the executor for good. "
        "With a count as workers, Trisect replaces the workers that die."
    )


class _DaskCrew(ExecutorCrew):
    """Dask lets a cancelled task run on unseen, so it gets few at a time, and none is cancelled."""

    def __init__(self, executor: Any, evaluate: Evaluate, client: Any, is_ours: bool) -> None:
        super().__init__(executor, evaluate)
        self._worker_deaths = (sys.modules["distributed"].KilledWorker,)
        self._client, self._is_ours = client, is_ours
        self._threads, self._counted_at = 0, -_RECOUNT_SECONDS

    @property
    def known_size(self) -> int:
        if self._client and time.monotonic() >= self._counted_at + _RECOUNT_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._threads

    def has_room(self, job: Job) -> bool:
        # Dask blames every task that a dying worker held, so a suspect gets a trial alone.
        if job.suspect or next(iter(self._futures.values()), job).suspect:
            return not self._futures
        if self._client is None:
            return True
        threads = self.known_size
        return (
            self.held <= threads * (1 + _QUEUED_SHARE)
            if threads
            else self.held < _TASKS_FOR_NO_WORKER
        )

    def withdraw(self, first: int, urgent: bool) -> None:
        """All that is out is awaited."""

    def close(self) -> None:
        if self._futures and self._is_ours:  # Ctrl-C: at least the waiting tasks do not start
            self._executor.shutdown(wait=False)
            self._executor = self._client.get_executor()
        self._futures.clear()

    def _start(self, job: Job) -> Future[Answer]:
        # Or else Dask would take a repeated point for a task that it has done.
        future: Future[Answer] = self._executor.submit(self._evaluate, job, pure=False)
        return future
