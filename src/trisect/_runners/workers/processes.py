"""`workers=count`: processes of Trisect's own, which it replaces when they die or hang."""

import math
import os
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import attrs

from trisect._base.errors import TrisectError
from trisect._runners.workers.jobs import Answer, Job, Lost
from trisect._runners.workers.worker import Worker, stop, with_news

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)

_Item = TypeVar("_Item")


def pickled(function: Callable[[Any], Any]) -> bytes:
    """A function as `Processes` takes it. Lambdas and closures will do."""
    import cloudpickle

    return bytes(cloudpickle.dumps(function))


class Processes(Generic[_Item]):
    """Calls one function on items, each process on one at a time.

    loky's own executor is no use here: one death ends all its work, and names no culprit.
    """

    def __init__(
        self,
        function: bytes,
        count: int,
        *,
        timeout: float | None = None,
        threads: int | None = None,
        most: float = math.inf,
    ) -> None:
        """`count` may be -1 for one on each core. `most` bounds the number of items to come."""
        import loky

        cores = loky.cpu_count()
        self.count: int = cores if count == -1 else count
        self.busy: dict[Worker, _Item] = {}
        self._function, self._timeout, self._most = function, timeout, most
        # OpenBLAS and MKL fall back on OMP_NUM_THREADS, so a user who set it meant them too.
        share = os.environ.get("OMP_NUM_THREADS") or str(max(1, cores // self.count))
        self._environment = {
            name: str(threads or os.environ.get(name) or share) for name in _THREAD_LIMITS
        }
        self._idle: list[Worker] = []
        self._has_begun = False

    def submit(self, item: _Item, fresh: bool = False) -> None:
        """Only while fewer than `count` are busy. With `fresh`, a new process takes it."""
        if not self._has_begun:  # all at once, or each larger batch would wait for a start-up
            self._has_begun = True
            self._idle.extend(self._new() for _ in range(int(min(self.count, self._most))))
        if fresh and self._idle:
            stop([self._idle.pop(0)])
        worker = self._idle.pop() if self._idle and not fresh else self._new()
        self.busy[worker] = item
        worker.send(item)

    def wait(self) -> list[tuple[_Item, Any]]:
        """Wait a while. Returns the items that are over, each with its answer or a `Lost`."""
        over: list[tuple[_Item, Any]] = []
        for worker in with_news(self.busy, self._next_deadline() - time.monotonic()):
            try:
                for answer in worker.receive():
                    over.append((self.busy.pop(worker), answer))
                    self._idle.append(worker)
            except EOFError:
                stop([worker])
                over.append((self.busy.pop(worker), Lost(worker.fate(), worker.started)))
        if self._timeout:
            begun = time.monotonic() - self._timeout
            late = [each for each in self.busy if each.since < begun and not each.has_news()]
            lost = Lost("timed out", timeout=self._timeout)
            over += [(self.busy[worker], lost) for worker in late]
            self.kill(late)
        return over

    def kill(self, workers: list[Worker]) -> None:
        for worker in workers:
            del self.busy[worker]
        stop(workers)

    def close(self) -> None:
        workers = [*self._idle, *self.busy]
        self._idle, self.busy, self._has_begun = [], {}, False
        stop(workers)

    def _new(self) -> Worker:
        return Worker(self._function, self._environment)

    def _next_deadline(self) -> float:
        return min(each.since for each in self.busy) + self._timeout if self._timeout else math.inf


@attrs.frozen(eq=False)
class ProcessCrew:
    _processes: Processes[Job]

    @property
    def size(self) -> int:
        return self._processes.count

    known_size = size

    @property
    def held(self) -> int:
        return len(self._processes.busy)

    def has_room(self, job: Job) -> bool:
        return self.held < self.size

    def submit(self, job: Job) -> None:
        # Whatever killed one worker may have killed the idle ones too.
        self._processes.submit(job, fresh=job.suspect)

    def wait(self) -> list[tuple[Job, Answer | Lost]]:
        over = self._processes.wait()
        for job, answer in over:
            if isinstance(answer, Lost) and job.suspect and not answer.had_started:
                raise TrisectError(f"The workers die before they can evaluate ({answer.how})")
        return over

    def withdraw(self, first: int, urgent: bool) -> None:
        if urgent:
            busy = self._processes.busy
            self._processes.kill([worker for worker, job in busy.items() if job.first >= first])

    def close(self) -> None:
        self._processes.close()
