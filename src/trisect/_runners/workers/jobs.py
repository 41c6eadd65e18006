"""What travels to a worker and back."""

import contextvars
import ctypes
import itertools
import threading
from typing import Any, NamedTuple, Protocol, Self

import attrs

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._problem.objective import Objective
from trisect._problem.outcome import Failure, Reading
from trisect._runners.workers.errors import portable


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


class Answer:
    """A job's readings by their index in the batch. It can be pickled whatever was raised."""

    def __init__(self, readings: list[tuple[int, Reading]]) -> None:
        self.readings = readings

    def __reduce__(self) -> tuple[Any, ...]:
        return Answer, ([(index, portable(reading)) for index, reading in self.readings],)


class Lost(NamedTuple):
    """In place of an answer, when the worker died or was stopped."""

    how: str
    had_started: bool = True
    """Whether the worker had got as far as loading the objective."""
    timeout: float | None = None
    """The seconds that it overran, if that is why."""


class Crew(Protocol):
    """Workers of one kind."""

    @property
    def size(self) -> int:
        """How many jobs can run at once, or a guess."""

    @property
    def known_size(self) -> int:
        """The same, but 0 in place of a guess."""

    @property
    def held(self) -> int:
        """How many jobs are out."""

    def has_room(self, job: Job) -> bool: ...

    def submit(self, job: Job) -> None: ...

    def wait(self) -> list[tuple[Job, Answer | Lost]]:
        """Wait a while for jobs to end."""

    def withdraw(self, first: int, urgent: bool) -> None:
        """Take back the jobs from this index on that have not begun; if `urgent`, all it can."""

    def close(self) -> None:
        """Let go of everything. The crew may still be used again."""


@attrs.frozen(eq=False)
class Evaluate:
    """The function that workers call. It never raises, so an error is the transport's own."""

    objective: Objective
    timeout: float | None = None
    """For workers that cannot be killed: a thread evaluates, and is left behind if it overruns."""

    def __call__(self, job: Job) -> Answer:
        if self.timeout is None:
            return self._answer(job)
        answers: list[Answer] = []
        thread = threading.Thread(
            target=contextvars.copy_context().run,
            args=(lambda: answers.append(self._answer(job)),),
            name="trisect-evaluation",
            daemon=True,
        )
        thread.start()
        thread.join(min(self.timeout, threading.TIMEOUT_MAX))
        if answers:
            return answers[0]
        # This ends Python code, though not a call into C.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
        if len(job.points) == 1:
            return Answer([(job.first, _timed_out(self.timeout))])
        return Answer([pair for retry in job.retries() for pair in self(retry).readings])

    def _answer(self, job: Job) -> Answer:
        try:
            # A copy, as points that came over a network can be read-only.
            readings = list(self.objective.run(job.points.copy()))
        except BaseException as error:
            readings = [(0, Failure(type(error).__name__, error))]
        return Answer([(job.first + index, reading) for index, reading in readings])


def verdict(job: Job, lost: Lost, objective: Objective) -> Failure:
    """On a single point that has overrun, or has killed a worker for the second time."""
    if lost.timeout:
        return _timed_out(lost.timeout)
    error = TrisectError(
        f"The evaluation at {job.points[0].tolist()} killed its worker twice ({lost.how}). "
        "With on_error='skip' the search goes round such points."
    )
    return Failure(f"killed its worker ({lost.how})", None if objective.skips_errors else error)


def _timed_out(seconds: float) -> Failure:
    return Failure(f"timed out after {seconds:g} s")
