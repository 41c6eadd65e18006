"""Runners that spread a batch over workers."""

from typing import Any

from trisect._problem.objective import Objective
from trisect._problem.options import is_executor
from trisect._runners.cutoff import Cutoff
from trisect._runners.workers.borrowed import Mapped, Submitted
from trisect._runners.workers.pool import Pool


def open_workers(objective: Objective, workers: Any, cutoff: Cutoff) -> Pool | Submitted | Mapped:
    """The runner for the option `workers`. It must be closed."""
    if isinstance(workers, int):
        return Pool(objective, workers, cutoff)
    if is_executor(workers):
        return Submitted(objective, workers, cutoff)
    return Mapped(objective, workers, cutoff)
