"""Carrying out tasks, in this process or in several."""

import collections
import contextlib
import pickle
from collections.abc import Generator, Sequence
from typing import Any

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._runners.workers.jobs import Lost
from trisect._runners.workers.processes import Processes, pickled
from trisect.bench._trial import PlannedTrial, Trial, measure

_Trials = Generator[tuple[int, Trial], None, None]
_Parcel = tuple[int, bytes]
"""A task's index, and the task pickled."""


def carry_out(tasks: Sequence[PlannedTrial], workers: Any) -> _Trials:
    """Each task's index and trial, as they finish. Closing the generator stops the workers."""
    if not (checks.is_real(workers) and workers == -1):
        workers = checks.count("workers, unless it is -1,", workers)
    if workers != 1:
        processes = Processes[_Parcel](pickled(_unpack), int(workers), threads=1, most=len(tasks))
        if processes.count > 1:
            _require_portable(tasks)
            return _in_processes(tasks, processes)
    return ((index, task.trial(**measure(task))) for index, task in enumerate(tasks))


def _require_portable(tasks: Sequence[PlannedTrial]) -> None:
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


def _in_processes(tasks: Sequence[PlannedTrial], processes: Processes[_Parcel]) -> _Trials:
    import cloudpickle

    waiting = collections.deque(enumerate(tasks))
    with contextlib.closing(processes):
        while waiting or processes.busy:
            while waiting and len(processes.busy) < processes.count:
                index, task = waiting.popleft()
                processes.submit((index, cloudpickle.dumps(task)))
            for (index, _), outcome in processes.wait():
                fields = {"crash": "its process died"} if isinstance(outcome, Lost) else outcome
                yield index, tasks[index].trial(**fields)


def _unpack(parcel: _Parcel) -> dict[str, Any]:
    """Carry out a task. It is loaded only here, so that a failure to load has its own report."""
    try:
        task = pickle.loads(parcel[1])
    except Exception as error:
        return {"crash": f"in a worker, {type(error).__name__}: {error}"}
    return measure(task)
