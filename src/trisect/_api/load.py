"""Results from a journal, without the objective."""

import os
import sys
from pathlib import Path

import attrs

from trisect._api.run import Run
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._evaluation.findings import Descent, Estimate
from trisect._evaluation.record import Goal, Record
from trisect._evaluation.result import Moment, Result, best_of, result_of
from trisect._evaluation.space import UserSpace
from trisect._evaluation.status import Status
from trisect._evaluation.stopping import Stopping
from trisect._partition.interfaces import Method
from trisect._problem.constraints import Constraint
from trisect._problem.objective import Readings
from trisect._problem.options import Options, read_options
from trisect._problem.outcome import Reading
from trisect._runners.journal.contents import Contents, as_arrays
from trisect._runners.journal.file import peek
from trisect._runners.journal.header import Header
from trisect._runners.journal.journal import make_known


def load(path: str | os.PathLike[str]) -> Result:
    """The result of every evaluation in a journal, also while a run is writing to it.

    `status`, `nit` and `optima` are those of the latest run. The result has no partition.
    """
    contents, header, in_use = open_journal(path)
    options, evaluations = _options(contents), list(contents.evaluations())
    sign = -1.0 if options.maximize else 1.0
    goal = Goal(sign, options.constraint_tol, header.ranges, options.noisy)
    record = Record(UserSpace(header.variables), goal, len(evaluations))
    record.append(*as_arrays(evaluations, header))
    record.priors = [row for row, each in enumerate(evaluations) if each.is_prior]

    end, answer = contents.end, best_of(record)
    needs_rows = contents.minima or (end and end.answer)
    rows = {each.x: row for row, each in enumerate(evaluations)} if needs_rows else {}
    descents = [Descent(rows[x], basin) for x, basin in contents.minima if x in rows]
    if end and end.answer and end.answer.x in rows:
        # Repeats of a noisy point can fail, or break a constraint, by chance.
        repeats = [row for row, each in enumerate(evaluations) if each.x == end.answer.x]
        repeats = sorted(
            (row for row in repeats if row not in record.odd_values), key=record.standing
        )
        row = repeats[(len(repeats) - 1) // 2] if repeats else rows[end.answer.x]
        answer = Estimate(row, sign * end.answer.fun, end.answer.stderr)
    status = Status.RUNNING if in_use else _status(contents)
    return result_of(record, status, end.nit if end else 0, Moment(answer, descents, len(descents)))


def replay(path: str | os.PathLike[str], method: str | Method | None = None) -> Result:
    """The latest run again, with its partition, for as long as the journal has its values."""
    contents, header, _ = open_journal(path, with_residuals=True)
    if method is None:
        if contents.call is None:
            raise InputError(f"The journal {path} holds no run yet")
        method = contents.call.method
        if method not in registry.names("method"):
            raise InputError(f"The method of the journal {path} is not registered: {method}")
    options = _options(contents)
    if options.max_time:  # it lifts the default budget, but must not cut the replay short
        options = attrs.evolve(options, max_time=sys.float_info.max)
    constraints = tuple(Constraint("a recorded constraint", each) for each in header.ranges)
    run = attrs.evolve(Run.of(header.variables, method, options), constraints=constraints)
    live = run.begin()
    search = contents.call.search if contents.call else ""
    live.priors = make_known(contents, header, search, live.controller)
    result = live.drive(_Nothing(live.controller.stopping))
    if result.status is not Status.FINISHED:
        return result
    message = result.message.replace(Status.FINISHED.value, _status(contents).value)
    return attrs.evolve(result, status=_status(contents), message=message)


def open_journal(
    path: str | os.PathLike[str], with_residuals: bool = False
) -> tuple[Contents, Header, bool]:
    """Its contents, its header, and whether a run is writing to it."""
    contents, in_use = peek(Path(path).expanduser(), with_residuals)
    if contents.header is None:
        raise InputError(f"The journal {path} is empty")
    return contents, contents.header, in_use


def _options(contents: Contents) -> Options:
    return read_options(contents.call.options if contents.call else {})


def _status(contents: Contents) -> Status:
    return contents.end.status if contents.end else Status.INTERRUPTED


@attrs.frozen
class _Nothing:
    """Ends the run at the first point that the journal does not hold."""

    _stopping: Stopping

    def run(self, points: Array) -> Readings:
        return iter(())

    def start(self, ticket: int, x: Array) -> None:
        pass

    def finished(self) -> list[tuple[int, Reading]]:
        self._stopping.status = Status.FINISHED
        return []

    def wind_up(self, urgent: bool) -> Readings:
        return iter(())
