"""Results from a journal, without the objective."""

import os
import sys
from pathlib import Path

import attrs
import numpy as np

from trisect._api.run import Run
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._evaluation.record import Record
from trisect._evaluation.result import Result, Status, result_of
from trisect._evaluation.space import Space
from trisect._evaluation.traits import Traits
from trisect._partition.interfaces import Method
from trisect._problem.objective import Readings
from trisect._problem.options import Options, read_options
from trisect._problem.variables import Variables
from trisect._runners.journal.contents import Contents
from trisect._runners.journal.file import peek
from trisect._runners.journal.runner import Recorded


def load(path: str | os.PathLike[str]) -> Result:
    """The result of every evaluation in a journal, also while a run is writing to it.

    `status` and `nit` are those of the latest run. The result has no partition.
    """
    contents, variables, in_use = _open(path)
    options, evaluations = _options(contents), list(contents.evaluations())
    sign = -1.0 if options.maximize else 1.0
    record = Record(_UserSpace(variables), sign, options.constraint_tol, len(evaluations))
    if evaluations:
        _, points, readings = zip(*evaluations, strict=True)
        record.append(np.array(points), list(readings))
    status = contents.end.status if contents.end else Status.INTERRUPTED
    nit = contents.end.nit if contents.end else 0
    return result_of(record, Status.RUNNING if in_use else status, nit)


def replay(path: str | os.PathLike[str], method: str | Method | None = None) -> Result:
    """The latest run again, with its partition, for as long as the journal has its values."""
    contents, variables, _ = _open(path)
    if method is None:
        if contents.start is None:
            raise InputError(f"The journal {path} holds no run yet")
        method = contents.start.method
        if method not in registry.names("method"):
            raise InputError(f"The method of the journal {path} is not registered: {method}")
    options = _options(contents)
    if options.max_time:  # it lifts the default budget, but must not cut the replay short
        options = attrs.evolve(options, max_time=sys.float_info.max)
    run = Run.of(variables, method, options)
    runner = _Replayed(Recorded(contents.evaluations()))
    result = run.drive(run.evaluator(runner))
    if result.status is not Status.FINISHED:
        return result
    status = contents.end.status if contents.end else Status.INTERRUPTED
    message = result.message.replace(Status.FINISHED.value, status.value)
    return attrs.evolve(result, status=status, message=message)


def _open(path: str | os.PathLike[str]) -> tuple[Contents, Variables, bool]:
    contents, in_use = peek(Path(path).expanduser())
    if contents.header is None:
        raise InputError(f"The journal {path} is empty")
    return contents, contents.header.variables, in_use


def _options(contents: Contents) -> Options:
    return read_options(contents.start.options if contents.start else {})


class _UserSpace(Space):
    """Working coordinates that are the user's own, so that recorded points stay exact."""

    def __init__(self, variables: Variables) -> None:
        super().__init__(variables, Traits())
        self.dimension = len(variables)

    def to_user(self, points: Array) -> Array:
        return points.copy()


@attrs.frozen
class _Replayed:
    """Ends the run at the first batch that the journal does not hold in full."""

    _recorded: Recorded

    def run(self, points: Array) -> Readings:
        for index, x in enumerate(points.tolist()):
            if (reading := self._recorded.take(tuple(x))) is not None:
                yield index, reading
