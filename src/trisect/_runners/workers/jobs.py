"""What travels to a worker and back."""

import contextlib
import itertools
import pickle
import traceback
from collections.abc import Callable
from typing import Any, Self

import attrs

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._problem.objective import Objective
from trisect._problem.outcome import Failure, Reading


@attrs.frozen(eq=False)
class Job:
    """Consecutive points of a batch: one, unless the objective is vectorised."""

    first: int
    points: Array
    suspect: bool = False
    """Whether a worker has died while it held these points."""

    def retries(self) -> list[Self]:
        """A job for each point, to tell the guilty from the unlucky."""
        return [
            attrs.evolve(self, first=index, points=point[None], suspect=True)
            for index, point in enumerate(self.points, self.first)
        ]


def split(points: Array, objective: Objective, workers: int) -> list[Job]:
    count = min(workers, len(points)) if objective.vectorized else len(points)
    edges = [len(points) * part // count for part in range(count + 1)]
    return [Job(first, points[first:end]) for first, end in itertools.pairwise(edges)]


class Report:
    """A job's readings by their index in the batch. It can be pickled whatever was raised."""

    def __init__(self, readings: list[tuple[int, Reading]]) -> None:
        self.readings = readings

    def __reduce__(self) -> tuple[Any, ...]:
        return Report, ([(index, _portable(reading)) for index, reading in self.readings],)


@attrs.frozen(eq=False)
class Evaluate:
    """The function that workers call. It never raises, so an error is the transport's own."""

    objective: Objective

    def __call__(self, job: Job) -> Report:
        try:
            # A copy, as points that came over a network can be read-only.
            readings = list(self.objective.run(job.points.copy()))
        except BaseException as error:
            readings = [(0, Failure(type(error).__name__, error))]
        return Report([(job.first + index, reading) for index, reading in readings])


def death(job: Job, objective: Objective, how: str) -> Report:
    """The verdict on a single point that has killed a worker for the second time."""
    error = TrisectError(
        f"The evaluation at {job.points[0].tolist()} killed its worker twice ({how}). "
        "With on_error='skip' the search goes round such points."
    )
    failure = Failure(f"killed its worker ({how})", None if objective.skips_errors else error)
    return Report([(job.first, failure)])


def _portable(reading: Reading) -> Any:
    if isinstance(reading, Failure) and reading.error is not None:
        return _Raised(reading.reason, reading.error)
    return reading


@attrs.frozen
class _Raised:
    """Arrives as a Failure whose error has the worker's traceback as a note."""

    reason: str
    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        error = self.error
        # Pickle calls the class with `args`, which garbles an error with its own __init__.
        for form in (error, _Call(_bare, type(error), error.args, vars(error))):
            with contextlib.suppress(Exception):
                pickled = cloudpickle.dumps(form)
                if str(pickle.loads(pickled)) == str(error):
                    break
        else:
            pickled = b""
        return _arrive, (self.reason, pickled, "".join(traceback.format_exception(error)))


class _Call:
    """Is unpickled as the result of a call."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self._call = function, args

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _bare(kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind, *args)
    vars(error).update(state)
    return error


def _arrive(reason: str, pickled: bytes, trace: str) -> Failure:
    try:
        error = pickle.loads(pickled)
    except Exception:
        error = TrisectError(f"The objective raised an error that cannot be pickled: {reason}")
    with contextlib.suppress(AttributeError):  # a frozen exception class
        error.add_note(f"In the worker:\n{trace.rstrip()}")
    return Failure(reason, error)
