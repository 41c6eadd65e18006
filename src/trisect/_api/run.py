"""One run: checked input, a method, and the Evaluator between them."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeAlias

import attrs

from trisect._api.fingerprint import facts_of, sources_of
from trisect._api.live_run import LiveRun
from trisect._api.prior import read_prior
from trisect._base.errors import InputTypeError
from trisect._base.registry import registry
from trisect._base.text import described
from trisect._base.types import Array
from trisect._evaluation.controller import Controller
from trisect._evaluation.result import Result
from trisect._evaluation.supply import Vet
from trisect._evaluation.traits import Traits
from trisect._partition.interfaces import Method
from trisect._problem.constraints import Constraint, read_constraints
from trisect._problem.objective import Objective, Runner
from trisect._problem.options import Options
from trisect._problem.outcome import Reading
from trisect._problem.residuals import is_fit
from trisect._problem.variables import Variables, read_start
from trisect._runners.cutoff import in_turn
from trisect._runners.journal.header import Header
from trisect._runners.journal.journal import Journal
from trisect._runners.journal.lines import Call
from trisect._runners.outage import OutageGuard

Watcher: TypeAlias = Callable[[Array, Reading], object]

_AT_ONCE_UNLESS_KNOWN = 64


@attrs.frozen(eq=False)
class Run:
    """Everything about a run but where its values come from."""

    variables: Variables
    method: Method
    options: Options
    constraints: tuple[Constraint, ...]
    x0: Array | None
    """(k, n) points."""
    method_name: str | None = None
    facts: Mapping[str, str] = attrs.Factory(dict)
    """What the values mean, as {"the value's label": "mass"}: a journal with others is refused."""
    sources: Mapping[str, str] = attrs.Factory(dict)
    """Where they come from, as {"the command": digest}: a journal with others gets a warning."""
    started: float | None = None

    @classmethod
    def of(cls, variables: Variables, method: Any, options: Options, **more: Any) -> Self:
        started = time.monotonic()  # before any plugin is imported, which counts in `max_time`
        name = method if isinstance(method, str) else None
        if name is not None:
            method = registry.create("method", name)
        if isinstance(method, type) or not callable(getattr(method, "run", None)):
            raise InputTypeError(
                f"method must be a name or an object with a run(evaluator) method, got {method!r}"
            )
        constraints = read_constraints(options.constraints, options.require, variables)
        x0 = None if options.x0 is None else read_start(options.x0, variables)
        return cls(variables, method, options, constraints, x0, name, started=started, **more)

    @property
    def traits(self) -> Traits:
        return getattr(self.method, "traits", None) or Traits()

    def objective(self, fun: Callable[..., Any]) -> Objective:
        if not callable(fun):
            raise InputTypeError(f"The objective must be callable, got {fun!r}")
        options = self.options
        skips_errors = options.on_error == "skip"
        return Objective(fun, options.args, self.constraints, options.vectorized, skips_errors)

    def begin(self) -> LiveRun:
        """The run, ready for a runner, once it is sure that the method suits the problem."""
        options = self.options
        controller = Controller(
            self.variables, options, self.traits, self.constraints, self.started
        )
        if options.concurrency and not controller.is_concurrent:
            warnings.warn(
                f"concurrency={options.concurrency} has no effect: this method has a fixed "
                "sequence of points, and keeps its own batches. method='auto' uses it.",
                stacklevel=1,
            )
        return LiveRun(self.method, controller, self.x0)

    def execute(
        self,
        fun: Callable[..., Any],
        watcher: Watcher | None = None,
        *,
        vet: Vet | None = None,
        checks_outages: bool = False,
    ) -> Result:
        """Minimise `fun`. A watcher sees each point and its reading, replayed ones too.

        With `checks_outages`, a point that has worked is tried again after many failures.
        """
        objective, live = self.objective(fun), self.begin()
        controller, options = live.controller, self.options
        if controller.concurrency > 1 and options.workers == 1 and not options.vectorized:
            warnings.warn(
                f"With concurrency={options.concurrency} and no workers, the evaluations still run "
                f"one after another. Pass workers={options.concurrency} too.",
                stacklevel=1,
            )
        controller.ledger.is_fitting = is_fit(fun)  # prior points would not show it
        with contextlib.ExitStack() as stack:
            runner = self._open_runner(objective, options, live, stack)
            self.recall(live, objective, stack, fun)
            controller.supply.vet = vet
            if watcher:
                controller.supply.listeners.append(lambda x, reading, _: watcher(x, reading))
            if checks_outages:
                live.guard_with(self._guard(objective, live))
            return live.drive(runner)

    def recall(
        self, live: LiveRun, objective: Objective, stack: contextlib.ExitStack, fun: Any = None
    ) -> None:
        """Tell the run of its prior and its journal, and let the journal and a bar follow it.

        `fun` is the user's objective, if the run calls one.
        """
        options, controller = self.options, live.controller
        if options.prior is not None:
            live.priors = read_prior(options.prior, self.variables, objective, self.facts)
        if options.journal:
            sources = self.sources or sources_of(fun, options.args, self.constraints)
            facts = {**facts_of(self.constraints), **self.facts}
            method = self.method_name or described(self.method)
            call = Call.of(method, options, self.x0, facts=facts, sources=sources)
            header = Header(self.variables, controller.record.goal.ranges)
            journal = Journal(options.journal, header, call, controller)
            live.record_in(stack.enter_context(contextlib.closing(journal)))
        if options.progress:
            from trisect._runners.progress import Progress

            bar = stack.enter_context(contextlib.closing(Progress(controller)))
            controller.supply.listeners.append(bar)

    def _open_runner(
        self,
        objective: Objective,
        options: Options,
        live: LiveRun,
        stack: contextlib.ExitStack,
    ) -> Runner:
        stopping = live.controller.stopping
        if options.workers == 1 and not options.timeout:
            return in_turn(objective, stopping)
        from trisect._runners.workers import open_workers

        workers = open_workers(objective, options, stopping, self._advice_on_idleness())
        return stack.enter_context(contextlib.closing(workers))

    def _advice_on_idleness(self) -> str | None:
        if self.options.vectorized:
            return None
        if not self.traits.concurrent:
            return (
                "This method waits for whole batches; 'auto' with concurrency={workers} does not."
            )
        return "Pass concurrency={workers} to keep them all going."

    def _guard(self, objective: Objective, live: LiveRun) -> OutageGuard:
        workers = self.options.workers
        # A process of its own where the run has them, as the objective may crash or hang.
        options = self.options
        if isinstance(workers, int) and workers != 1:
            options = attrs.evolve(options, workers=1, timeout=options.timeout or math.inf)

        def evaluate(x: Array) -> Reading:
            with contextlib.ExitStack() as stack:
                runner = self._open_runner(objective, options, live, stack)
                return next(runner.run(x[None]))[1]

        is_count = isinstance(workers, int) and workers > 0
        return OutageGuard(evaluate, workers if is_count else _AT_ONCE_UNLESS_KNOWN)
