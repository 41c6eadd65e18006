"""`workers=count`: processes that belong to the run."""

import os
from collections import deque

from trisect._base.errors import InputError, TrisectError
from trisect._base.types import Array
from trisect._problem.objective import Objective, Readings
from trisect._runners.cutoff import Cutoff
from trisect._runners.workers.jobs import Evaluate, Job, Report, death, split
from trisect._runners.workers.process import Worker, stop, with_news

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


class Pool:
    """Starts its processes with the first batch, and replaces those that die.

    loky's own executor is no use here: one death ends all its evaluations, and names no culprit.
    """

    def __init__(self, objective: Objective, count: int, cutoff: Cutoff) -> None:
        import cloudpickle
        import loky

        try:
            self._function: bytes = cloudpickle.dumps(Evaluate(objective))
        except Exception as error:
            raise InputError(
                f"The objective, its args and its constraints must be pickled to reach worker "
                f"processes, but: {error}. A ThreadPoolExecutor as workers needs no pickling."
            ) from error
        cores = loky.cpu_count()
        self._objective, self._cutoff = objective, cutoff
        self._count = cores if count == -1 else count
        # OpenBLAS and MKL fall back on OMP_NUM_THREADS, so a user who set it meant them too.
        share = os.environ.get("OMP_NUM_THREADS") or str(max(1, cores // self._count))
        self._environment = {name: os.environ.get(name) or share for name in _THREAD_LIMITS}
        self._idle: list[Worker] = []
        self._busy: dict[Worker, Job] = {}

    def run(self, points: Array) -> Readings:
        if self._busy:  # with a batch that was given up
            self.close()
        if not self._idle:  # all at once, or each larger batch would wait for a start-up again
            count = min(self._count, self._cutoff.remaining)
            self._idle.extend(Worker(self._function, self._environment) for _ in range(count))
        waiting = deque(split(points, self._objective, self._count))
        needed = len(points)
        while True:
            while waiting and waiting[0].first < needed and len(self._busy) < self._count:
                self._start(waiting.popleft())
            if all(job.first >= needed for job in self._busy.values()):
                return
            for worker in with_news(self._busy):
                for index, reading in self._collect(worker, waiting).readings:
                    yield index, reading
                    if self._cutoff.ends_run(reading):
                        needed = min(needed, index)
                    if self._cutoff.time_is_up():
                        waiting.clear()

    def close(self) -> None:
        workers = [*self._idle, *self._busy]
        self._idle, self._busy = [], {}
        stop(workers)

    def _start(self, job: Job) -> None:
        if job.suspect and self._idle:
            # A fresh process, as whatever killed one worker may have killed the idle ones too.
            stop([self._idle.pop(0)])
        reuses = self._idle and not job.suspect
        worker = self._idle.pop() if reuses else Worker(self._function, self._environment)
        self._busy[worker] = job
        worker.send(job)

    def _collect(self, worker: Worker, waiting: deque[Job]) -> Report:
        try:
            report = worker.receive()
        except EOFError:
            return self._bury(worker, waiting)
        if report is None:
            return Report([])
        self._idle.append(worker)
        del self._busy[worker]
        return report

    def _bury(self, worker: Worker, waiting: deque[Job]) -> Report:
        stop([worker])
        job = self._busy.pop(worker)
        if not job.suspect:
            jobs = sorted([*job.retries(), *waiting], key=lambda job: job.first)
            waiting.clear()
            waiting.extend(jobs)
            return Report([])
        if not worker.started:
            raise TrisectError(f"The workers die before they can evaluate ({worker.fate()})")
        return death(job, self._objective, worker.fate())
