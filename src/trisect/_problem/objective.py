"""Calling the user's functions, in this process."""

import subprocess
import time
from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeAlias, runtime_checkable

import attrs

from trisect._base.types import Array
from trisect._problem.constraints import Constraint, with_residuals
from trisect._problem.outcome import (
    Failure,
    Interrupted,
    NotedError,
    Reading,
    is_fatal,
    read_many,
    read_one,
)

# A scheduler's signal can reach a simulator just before it reaches this process. Waiting for it
# keeps the simulator's death out of the journal.
_STOPPED = (-1, -2, -15, 129, 130, 143)  # SIGHUP, SIGINT and SIGTERM, also as a shell reports them
_SIGNAL_SECONDS = 0.5

Readings: TypeAlias = Iterator[tuple[int, Reading]]


class Runner(Protocol):
    """Turns points into readings: the one port behind the Evaluator."""

    def run(self, points: Array) -> Readings:
        """Yield (index, reading) for the points, in the user's units, as each is finished.

        The runner may change `points`. It may skip points only if the run is over: after a
        Failure with an error, a value that meets the target, or the deadline.
        """


@runtime_checkable
class Stream(Protocol):
    """A runner that can also take points one by one, while others are still out."""

    def start(self, ticket: int, x: Array) -> None: ...

    def finished(self) -> list[tuple[int, Reading]]:
        """Wait for one or more of the started points. None may come if others are wanted."""

    def wind_up(self, urgent: bool) -> Readings:
        """Start no more, and yield what is still out; if `urgent`, only what cannot be stopped."""


@attrs.frozen(eq=False)
class Objective:
    """The objective with its constraints. It is a Runner, and is what workers are sent."""

    fun: Callable[..., Any]
    args: tuple[Any, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    vectorized: bool = False
    skips_errors: bool = False

    def run(self, points: Array) -> Readings:
        if not self.constraints:
            return self._values(points)
        return self._constrained(points)

    def failure(self, error: Exception) -> Failure:
        # Errors travel as readings, as a generator would turn StopIteration into RuntimeError.
        if isinstance(error, subprocess.CalledProcessError) and error.returncode in _STOPPED:
            time.sleep(_SIGNAL_SECONDS)
        is_skipped = self.skips_errors and not isinstance(error, Interrupted)
        notes = error.notes if isinstance(error, NotedError) else {}
        return Failure(f"{type(error).__name__}: {error}", None if is_skipped else error, notes)

    def _values(self, points: Array) -> Readings:
        return enumerate(self._at_once(points)) if self.vectorized else self._in_turn(points)

    def _in_turn(self, points: Array) -> Readings:
        fun, args = self.fun, self.args
        for index, x in enumerate(points):
            try:
                value = fun(x, *args) if args else fun(x)
            except Exception as error:
                yield index, (failure := self.failure(error))
                if is_fatal(failure):
                    return
            else:
                yield index, float(value) if isinstance(value, float) else read_one(value)

    def _at_once(self, points: Array) -> list[Reading]:
        try:
            values = self.fun(points.copy() if self.skips_errors else points, *self.args)
        except Exception as error:
            failure = self.failure(error)
            if len(points) == 1 or is_fatal(failure):
                return [failure]
            # One bad point must not cost the others their values.
            return [self._at_once(point[None])[0] for point in points]
        return read_many(values, len(points))

    def _constrained(self, points: Array) -> Readings:
        for index, reading in self._values(points.copy()):
            reading = self.constrain(points[index], reading)
            yield index, reading
            if is_fatal(reading):
                return

    def constrain(self, x: Array, reading: Reading) -> Reading:
        """Add the values of the constraint functions at `x` to the objective's reading."""
        if isinstance(reading, Failure) or not self.constraints:
            return reading
        try:
            returned = [each.call(x) for each in self.constraints]
        except Exception as error:
            return self.failure(error)
        return with_residuals(reading, self.constraints, returned)
