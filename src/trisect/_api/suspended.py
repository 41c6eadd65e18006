"""A run that waits in a thread of its own until it is told values."""

import contextlib
import contextvars
import threading

from trisect._api.run import Run
from trisect._base.types import Array
from trisect._evaluation.result import Result
from trisect._evaluation.status import Status
from trisect._problem.objective import Objective, Readings
from trisect._problem.outcome import Reading
from trisect._runners.journal.lines import Point


class _Closed(BaseException):
    """Unwinds the method of an Optimizer that has been closed."""


class SuspendedRun:
    """A Runner and a Stream, which takes turns with the caller: they never overlap.

    A thread, because a method may be deep inside NLopt or SciPy when it needs a value.
    """

    def __init__(self, run: Run, constraints: Objective) -> None:
        self.turn = threading.Condition()
        self.live = run.begin()
        self.awaited: dict[int, Point] = {}
        self.places: dict[Point, list[int]] = {}
        """Where each point has stood among those awaited, in this batch or this stream."""
        self.result: Result | None = None
        self._told: dict[int, Reading] | None = None
        self._error: BaseException | None = None
        self._is_methods_turn = True
        self._is_closed = False
        self._thread = threading.Thread(
            target=contextvars.copy_context().run,
            args=(self._main, run, constraints),
            name="trisect-optimizer",
            daemon=True,
        )

    def begin(self) -> None:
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
        self.awaited, self.places = {}, {}
        for index, x in enumerate(points):
            self.start(index, x)
        while self.awaited:
            yield from self.finished()

    def start(self, ticket: int, x: Array) -> None:
        self.awaited[ticket] = point = tuple(x.tolist())
        self.places.setdefault(point, []).append(ticket)

    def finished(self) -> list[tuple[int, Reading]]:
        with self.turn:
            self._is_methods_turn = False
            self.turn.notify_all()
            self.turn.wait_for(lambda: self._told is not None or self._is_closed)
            told, self._told, self._is_methods_turn = self._told, None, True
        if told is None:
            raise _Closed
        for ticket in told:
            del self.awaited[ticket]
        return list(told.items())

    def wind_up(self, urgent: bool) -> Readings:
        while self.awaited and not urgent:
            yield from self.finished()

    def _main(self, run: Run, constraints: Objective) -> None:
        try:
            with contextlib.ExitStack() as stack:
                run.recall(self.live, constraints, stack)
                result = self.live.drive(self)
        except BaseException as error:
            so_far = getattr(error, "trisect_result", None)
            result = so_far or self.live.controller.result(Status.ERROR)
            self._error = None if isinstance(error, _Closed) else error
        with self.turn:
            self.result, self._is_methods_turn = result, False
            self.turn.notify_all()
