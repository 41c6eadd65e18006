"""One run: checked input, a method, and the Evaluator between them."""

import contextlib
from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from trisect._base.errors import InputTypeError, PluginError
from trisect._base.registry import registry
from trisect._base.text import described
from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator, RunOver
from trisect._evaluation.result import Result, Status
from trisect._evaluation.traits import Traits
from trisect._partition.interfaces import Method
from trisect._problem.constraints import Constraint, read_constraints
from trisect._problem.objective import Objective, Runner
from trisect._problem.options import Options
from trisect._problem.variables import Variables, read_start
from trisect._runners.cutoff import AsIfSerial, Cutoff, InTurn
from trisect._runners.journal.format import Header, Start
from trisect._runners.journal.runner import Journal, Journalled
from trisect._runners.progress import Progress, Watched, Watcher


@attrs.frozen(eq=False)
class Run:
    """Everything about a run but where its values come from."""

    variables: Variables
    method: Method
    options: Options
    constraints: tuple[Constraint, ...]
    x0: Array | None
    method_name: str | None = None

    @classmethod
    def of(cls, variables: Variables, method: Any, options: Options) -> Self:
        name = method if isinstance(method, str) else None
        if name is not None:
            method = registry.create("method", name)
        if isinstance(method, type) or not callable(getattr(method, "run", None)):
            raise InputTypeError(
                f"method must be a name or an object with a run(evaluator) method, got {method!r}"
            )
        constraints = read_constraints(options.constraints, len(variables))
        x0 = None if options.x0 is None else read_start(options.x0, variables)
        return cls(variables, method, options, constraints, x0, name)

    @property
    def traits(self) -> Traits:
        return getattr(self.method, "traits", None) or Traits()

    def objective(self, fun: Callable[..., Any]) -> Objective:
        if not callable(fun):
            raise InputTypeError(f"The objective must be callable, got {fun!r}")
        options = self.options
        skips_errors = options.on_error == "skip"
        return Objective(fun, options.args, self.constraints, options.vectorized, skips_errors)

    def evaluator(self, runner: Runner) -> Evaluator:
        """The run's Evaluator, once it is sure that the method suits the problem."""
        evaluator = Evaluator(self.variables, self.options, self.traits)
        cut_short = evaluator._can_end_early and not self.options.vectorized
        evaluator._connect(InTurn(runner, Cutoff(evaluator)) if cut_short else runner)
        evaluator._require_handled(
            any(constraint.has_inequalities for constraint in self.constraints),
            any(constraint.has_equalities for constraint in self.constraints),
        )
        return evaluator

    def execute(self, fun: Callable[..., Any], watcher: Watcher | None = None) -> Result:
        """Minimise `fun`. A watcher sees each point and its reading as it finishes."""
        objective, options = self.objective(fun), self.options
        evaluator = self.evaluator(objective)
        cutoff = Cutoff(evaluator)
        if options.workers != 1:
            from trisect._runners.workers import open_workers

            with contextlib.closing(open_workers(objective, options.workers, cutoff)) as workers:
                return self.serve(evaluator, workers, watcher)
        if options.journal or options.progress or watcher:
            return self.serve(evaluator, InTurn(objective, cutoff), watcher)
        return self.drive(evaluator)

    def serve(self, evaluator: Evaluator, runner: Runner, watcher: Watcher | None = None) -> Result:
        """Drive the run with values that come from `runner` in any order, or from the journal."""
        options, journal = self.options, None
        cutoff = Cutoff(evaluator)
        with contextlib.ExitStack() as stack:
            if options.journal:
                journal = Journal(options.journal, Header.of(self.variables, self.constraints))
                stack.callback(journal.close)
                evaluator._options = self._begin(journal)
                runner = Journalled(runner, journal, cutoff)
            if options.progress:
                runner = Progress(runner, evaluator, journal.recorded if journal else None)
                stack.callback(runner.close)
            if watcher:
                runner = Watched(runner, watcher)
            evaluator._connect(AsIfSerial(runner, cutoff))
            try:
                result = self.drive(evaluator)
            except BaseException as error:
                if journal:
                    journal.finish(_status_after(error), evaluator.nit)
                raise
            if journal:
                journal.finish(result.status, result.nit)
            return result

    def drive(self, evaluator: Evaluator) -> Result:
        """Run the method to its end. Whatever it raises carries the result so far."""
        try:
            status = self._search(evaluator)
        except RunOver:
            status = None
        except BaseException as error:
            result = evaluator._result(_status_after(error))
            with contextlib.suppress(AttributeError):  # a frozen exception class
                error.trisect_result = result  # type: ignore[attr-defined]
            raise
        return evaluator._result(evaluator._status or status or Status.FINISHED)

    def _begin(self, journal: Journal) -> Options:
        """Describe the run to the journal. Returns the options with a seed that can be replayed."""
        options = self.options
        if options.seed is None:
            seed = journal.previous.options.get("seed") if journal.previous else None
            fresh = int(np.random.default_rng().integers(2**32))
            options = attrs.evolve(options, seed=fresh if seed is None else seed)
        method = self.method_name or described(self.method)
        journal.begin(Start.of(method, options, self.x0))
        return options

    def _search(self, evaluator: Evaluator) -> Status | None:
        if not evaluator.dimension:
            evaluator.evaluate(np.empty((1, 0)))
            return Status.EXHAUSTED
        if self.x0 is not None and self.traits.uses_x0:
            evaluator._start_from(self.x0)
        status = self.method.run(evaluator)
        if status is not None and not isinstance(status, Status):
            raise PluginError(f"A method's run must return a Status or None, got {status!r}")
        return status


def _status_after(error: BaseException) -> Status:
    return Status.ERROR if isinstance(error, Exception) else Status.INTERRUPTED
