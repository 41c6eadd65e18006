"""Ask and tell: the front door for users who run the evaluations themselves."""

import contextvars
import threading
import weakref
from collections import Counter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from trisect._api.run import Run
from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._evaluation.result import Result, Status
from trisect._partition.interfaces import Method
from trisect._problem.objective import Objective, Readings, same_counts
from trisect._problem.options import read_options
from trisect._problem.outcome import Failure, Outcome, Reading, read_many
from trisect._problem.variables import read_variables

_Point = tuple[float, ...]

_PATIENCE_SECONDS = 2.0


class Optimizer:
    """Hands out a method's points with `ask`, and takes their values with `tell`.

    The options are those of `minimize`, but for `args` and `workers`, and so is the run.
    Use it in a `with` block, or call `close`, to end a run early.
    """

    def __init__(self, bounds: Any, method: str | Method = "auto", **options: Any) -> None:
        for name in ("args", "workers"):
            if name in options:
                raise InputTypeError(f"Optimizer has no option {name!r}: you call the objective")
        settings = read_options(options)
        run = Run.of(read_variables(bounds, settings.integrality), method, settings)
        self._dimension = len(run.variables)
        self._constraints = Objective(
            _never_called, constraints=run.constraints, skips_errors=settings.on_error == "skip"
        )
        self._counts: tuple[int, int] | None = None
        # The thread refers to the suspended run alone, so dropping this object closes it.
        self._run = _SuspendedRun(run)
        weakref.finalize(self, self._run.close, _PATIENCE_SECONDS)
        with self._run.turn:
            self._run.start()

    @property
    def done(self) -> bool:
        """Whether the run is over, so that nothing is left to ask."""
        with self._run.turn:
            self._run.wait()
            return self._run.result is not None

    @property
    def result(self) -> Result:
        """The result so far. Values enter it when their batch is complete, or on closing."""
        with self._run.turn:
            self._run.wait()
            return self._run.result or self._run.evaluator._result()

    def ask(self) -> Array:
        """The (k, n) points whose values are awaited. New ones come once all have been told."""
        with self._run.turn:
            self._require_running()
            return np.array(list(self._run.awaited.values()))

    def tell(self, points: ArrayLike, values: Any) -> None:
        """Give the values of some or all of the awaited points, in any order.

        `points` is (k, n) with k numbers or Outcomes, or one point with one. NaN marks a failed
        evaluation. If anything is wrong with them, nothing changes.
        """
        batch = self._read_points(points)
        with self._run.turn:
            self._require_running()
            if not len(batch):
                return
            indices = self._indices(batch)
            readings = self._read_values(batch, values)
            self._run.resume(dict(zip(indices, readings, strict=True)))

    def close(self) -> None:
        """End the run. The values told so far stay in `result`."""
        self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_running(self) -> None:
        self._run.wait()
        if self._run.result is not None:
            raise InputError(f"The run is over: {self._run.result.status.value}")

    def _read_points(self, points: ArrayLike) -> Array:
        try:
            batch = np.array(points, dtype=float)
        except (TypeError, ValueError):
            raise InputTypeError(f"points must be an array of numbers, got {points!r}") from None
        if batch.ndim < 2 and (batch.size in (0, self._dimension) or self._dimension == 1):
            return batch.reshape(-1, self._dimension)
        if batch.shape[1:] != (self._dimension,):
            raise InputError(f"points must have shape (k, {self._dimension}), got {batch.shape}")
        return batch

    def _indices(self, batch: Array) -> list[int]:
        """Where the points are in the awaited batch, which can hold one point twice."""
        indices = []
        taken: Counter[_Point] = Counter()
        for x in map(tuple, batch.tolist()):
            places = self._run.places.get(x, [])
            free = [index for index in places if index in self._run.awaited]
            if taken[x] >= len(free):
                if places or (self._run.evaluator._result().history.x == x).all(axis=1).any():
                    raise InputError(f"The point {list(x)} has been told already")
                raise InputError(
                    f"The point {list(x)} is unknown: tell takes the points that ask gave, "
                    "exact to the last digit"
                )
            indices.append(free[taken[x]])
            taken[x] += 1
        return indices

    def _read_values(self, batch: Array, values: Any) -> list[Reading]:
        readings = list(map(self._constraints.constrain, batch, _read_told(values, len(batch))))
        counts = self._counts or self._run.evaluator._record.constraint_counts
        for reading in readings:
            if isinstance(reading, Failure) and reading.error is not None:
                raise reading.error
            counts = same_counts(counts, reading)
        if counts:
            self._run.evaluator._require_handled(*map(bool, counts))
        self._counts = counts
        return readings


def _read_told(values: Any, count: int) -> list[Reading]:
    is_single = count == 1 and isinstance(values, Outcome) and np.ndim(values.fun) == 0
    return read_many([values] if is_single else values, count)


def _never_called(x: Array) -> None:
    """Stands for the objective, which the user calls."""


class _Closed(BaseException):
    """Unwinds the method of an Optimizer that has been closed."""


class _SuspendedRun:
    """A run in a thread of its own, which takes turns with the caller: they never overlap.

    A thread, because a method may be deep inside NLopt or SciPy when it needs a value.
    """

    def __init__(self, run: Run) -> None:
        self.turn = threading.Condition()
        self.evaluator = run.evaluator(self)
        self.awaited: dict[int, _Point] = {}
        self.places: dict[_Point, list[int]] = {}
        self.result: Result | None = None
        self._told: dict[int, Reading] = {}
        self._error: BaseException | None = None
        self._is_methods_turn = True
        self._is_closed = False
        self._thread = threading.Thread(
            target=contextvars.copy_context().run,
            args=(self._main, run),
            name="trisect-optimizer",
            daemon=True,
        )

    def start(self) -> None:
        self._thread.start()
        self.wait()

    def resume(self, told: dict[int, Reading]) -> None:
        self._told, self._is_methods_turn = told, True
        self.turn.notify_all()
        self.wait()

    def wait(self) -> None:
        """Let the method run until it needs values or ends. Its error is raised here, once."""
        if threading.current_thread() is self._thread:  # in a callback
            return
        self.turn.wait_for(lambda: not self._is_methods_turn)
        if self.result is not None:
            self._thread.join()
        error, self._error = self._error, None
        if error is not None:
            raise error

    def close(self, timeout: float | None = None) -> None:
        with self.turn:
            self._is_closed = True
            self.turn.notify_all()
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            self._thread.join(timeout)

    def run(self, points: Array) -> Readings:
        self.awaited = dict(enumerate(map(tuple, points.tolist())))
        self.places = {}
        for index, x in self.awaited.items():
            self.places.setdefault(x, []).append(index)
        while self.awaited:
            with self.turn:
                self._is_methods_turn = False
                self.turn.notify_all()
                self.turn.wait_for(lambda: self._told or self._is_closed)
                told, self._told, self._is_methods_turn = self._told, {}, True
            if not told:
                raise _Closed
            for index, reading in told.items():
                del self.awaited[index]
                yield index, reading

    def _main(self, run: Run) -> None:
        try:
            result = run.serve(self.evaluator, self)
        except BaseException as error:
            result = getattr(error, "trisect_result", None) or self.evaluator._result(Status.ERROR)
            self._error = None if isinstance(error, _Closed) else error
        with self.turn:
            self.result, self._is_methods_turn = result, False
            self.turn.notify_all()
