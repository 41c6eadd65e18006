"""Carrying out tasks, in this process or in several."""

import collections
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._runners.workers.processes import _THREAD_LIMITS
from trisect.bench._trial import Task, Trial, measure

_Trials = Generator[tuple[int, Trial], None, None]


def carry_out(tasks: Sequence[Task], workers: Any) -> _Trials:
    """Each task's index and trial, as they finish. Closing the generator stops the workers."""
    if checks.is_real(workers) and workers == -1:
        import loky

        workers = loky.cpu_count()
    if checks.count("workers, unless it is -1,", workers) == 1:
        return ((index, task.trial(**measure(task))) for index, task in enumerate(tasks))
    _require_portable(tasks)
    return _in_processes(tasks, min(int(workers), len(tasks)))


def _require_portable(tasks: Sequence[Task]) -> None:
    import cloudpickle

    luggage = {f"solver {task.label!r}": task.solver for task in tasks}
    luggage |= {f"case {task.case.name!r}": task.case for task in tasks}
    for name, item in luggage.items():
        try:
            cloudpickle.dumps(item)
        except Exception as error:
            raise InputError(
                f"The {name} cannot be pickled for a worker: {error}. Try workers=1."
            ) from error


def _in_processes(tasks: Sequence[Task], workers: int) -> _Trials:
    """Each worker is a pool of its own, so that a process that dies has one culprit."""
    import loky

    def new_pool() -> Any:
        return loky.ProcessPoolExecutor(1, env=dict.fromkeys(_THREAD_LIMITS, "1"))

    pools = [new_pool() for _ in range(workers)]
    idle, waiting = list(range(workers)), collections.deque(range(len(tasks)))
    running: dict[Future[dict[str, Any]], tuple[int, int]] = {}
    try:
        while waiting or running:
            while idle and waiting:
                worker, index = idle.pop(), waiting.popleft()
                running[pools[worker].submit(measure, tasks[index])] = worker, index
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, index = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenExecutor as error:
                    died = isinstance(error, loky.process_executor.TerminatedWorkerError)
                    cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
                    outcome = {"crash": "its process died" if died else f"in a worker, {cause}"}
                    pools[worker].shutdown()
                    pools[worker] = new_pool()
                idle.append(worker)
                yield index, tasks[index].trial(**outcome)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))
