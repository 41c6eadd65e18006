"""Runners that spread evaluations over workers."""

from trisect._base.errors import InputError
from trisect._evaluation.stopping import Stopping
from trisect._problem.objective import Objective
from trisect._problem.options import Options, is_executor
from trisect._runners.workers.dispatch import Dispatch
from trisect._runners.workers.executors import crew_of
from trisect._runners.workers.idleness import Idleness
from trisect._runners.workers.jobs import Evaluate, Job
from trisect._runners.workers.mapped import Mapped
from trisect._runners.workers.processes import ProcessCrew, Processes, pickled


def open_workers(
    objective: Objective, options: Options, stopping: Stopping, advice: str | None
) -> Dispatch | Mapped:
    """The runner for the options `workers` and `timeout`. It must be closed.

    `advice` is for a user whose workers are mostly idle.
    """
    workers, evaluate = options.workers, Evaluate(objective, options.timeout)
    if is_executor(workers):
        return Dispatch(objective, crew_of(workers, evaluate), stopping, Idleness(advice))
    if not isinstance(workers, int):
        return Mapped(evaluate, workers, stopping)
    try:
        function = pickled(Evaluate(objective))
    except Exception as error:
        if workers == 1:  # the process was only for the timeout, which a thread can keep too
            return Mapped(evaluate, map, stopping, pieces=1)
        raise InputError(
            f"The objective, its args and its constraints must be pickled to reach worker "
            f"processes, but: {error}. A ThreadPoolExecutor as workers needs no pickling."
        ) from error
    processes = Processes[Job](function, workers, timeout=options.timeout, most=stopping.remaining)
    return Dispatch(objective, ProcessCrew(processes), stopping, Idleness(advice))
