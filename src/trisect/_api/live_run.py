"""A run under way: from what is known before it, through its method, to its result."""

import contextlib
import warnings

import attrs
import numpy as np

from trisect._base.errors import PluginError
from trisect._base.types import Array
from trisect._evaluation.controller import Controller
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.flight import Flight, StreamedFlight
from trisect._evaluation.known import Evaluations, keys_of
from trisect._evaluation.result import Result
from trisect._evaluation.status import Status
from trisect._evaluation.stopping import RunOver
from trisect._partition.interfaces import Method
from trisect._problem.objective import Objective, Runner, Stream
from trisect._problem.options import Options
from trisect._runners.cutoff import in_turn
from trisect._runners.journal.journal import Journal
from trisect._runners.outage import OutageGuard

_TRIALS_PER_VARIABLE = 2000
"""Calls of the constraints, in search of a first point at which the objective may be called."""


class LiveRun:
    def __init__(self, method: Method, controller: Controller, x0: Array | None) -> None:
        self.controller = controller
        self.journal: Journal | None = None
        self.priors = Evaluations(np.empty((0, len(controller.space.variables))), [])
        self._method, self._x0 = method, x0
        self._guard: OutageGuard | None = None

    def record_in(self, journal: Journal) -> None:
        """The journal's own evaluations are no priors, even if `prior` names that very file."""
        self.journal, known = journal, self.controller.supply.known
        self.controller.supply.listeners.append(journal)
        keys = keys_of(self.priors.x)
        given = self.priors.take(
            [index for index, key in enumerate(keys) if key not in known.trail]
        )
        if given.readings:
            journal.add_priors(given)
        taken = set(keys)
        recorded = enumerate(keys_of(journal.priors.x))
        more = journal.priors.take([index for index, key in recorded if key not in taken])
        self.priors = Evaluations(np.vstack([given.x, more.x]), given.readings + more.readings)

    def guard_with(self, guard: OutageGuard) -> None:
        self._guard = guard
        self.controller.supply.listeners.append(guard)

    def drive(self, runner: Runner) -> Result:
        """Run the method to its end. Whatever it raises carries the result so far."""
        controller = self.controller
        is_streamed = controller.concurrency > 1 and not controller.options.vectorized
        flight = Flight(controller)
        if is_streamed and isinstance(runner, Stream):
            flight = StreamedFlight(controller, runner)
        try:
            status = self._search(runner, flight)
        except BaseException as error:
            status = Status.ERROR if isinstance(error, Exception) else Status.INTERRUPTED
            controller.stopping.status = status
            try:
                with contextlib.suppress(Exception):  # the first error is the one to tell
                    flight.wind_up()
            finally:
                result = self._finish(status)
                with contextlib.suppress(AttributeError):  # a frozen exception class
                    error.trisect_result = result  # type: ignore[attr-defined]
            raise
        result = self._finish(status)
        better = self.journal and self.journal.better_elsewhere(controller.stopping.best_value)
        if not better:
            return result
        warnings.warn(f"The run has ended, but {better}", stacklevel=1)
        return attrs.evolve(result, message=f"{result.message}; {better}")

    def _finish(self, status: Status) -> Result:
        if self.journal and self._guard:
            self.journal.finish(status, self._guard.suspects, self._guard.has_vouched)
        elif self.journal:
            self.journal.finish(status)
        return self.controller.result(status)

    def _search(self, runner: Runner, flight: Flight) -> Status:
        controller = self.controller
        stopping, supply = controller.stopping, controller.supply
        status = None
        with contextlib.suppress(RunOver):
            self._begin(runner)
            status = self._method.run(Evaluator(controller, flight))
        if status is not None and not isinstance(status, Status):
            raise PluginError(f"A method's run must return a Status or None, got {status!r}")
        stopping.status = stopping.status or status or Status.FINISHED
        flight.wind_up()
        # The time can run out during a replay, which must not cost what the journal holds.
        if stopping.status is Status.MAX_TIME and 0 < supply.known.trail.left <= stopping.remaining:
            supply.leave_trail()
        if self._guard:
            self._guard.check()
        return stopping.status

    def _begin(self, runner: Runner) -> None:
        controller = self.controller
        if self.journal:
            self.journal.prepare()
        if self.priors.readings:
            controller.supply.take_in(self.priors, is_prior=True)
            controller.require_handled(controller.ledger.history.constraint_counts)
            controller.stopping.after_evaluations()
        controller.connect(runner)
        if controller.stopping.status:
            raise RunOver
        if not controller.space.dimension:
            controller.sample(np.empty((1, 0)), reuse=True)
            controller.stopping.status = controller.stopping.status or Status.EXHAUSTED
            raise RunOver
        if controller.traits.uses_x0:
            if self._x0 is not None:
                controller.start_from(self._x0)
            if controller.screen and not controller.ledger.history.count:
                self._start_where_allowed()

    def _start_where_allowed(self) -> None:
        """A rejection does not show the way, so the method first minimises the excess."""
        controller = self.controller
        variables, screen = controller.space.variables, controller.screen
        options = Options(max_evals=_TRIALS_PER_VARIABLE * len(variables), f_target=0.0)
        inner = Controller(variables, options, controller.traits)
        runner = in_turn(Objective(screen.excess), inner.stopping)
        found = LiveRun(self._method, inner, self._x0).drive(runner)
        if found.fun <= 0:
            controller.start_from(found.x[None])
        else:
            controller.supply.rejections += found.nfev
            controller.stopping.status = Status.EXHAUSTED
            raise RunOver
