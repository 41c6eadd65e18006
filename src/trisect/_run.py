"""One run: checked input, a method, and the Evaluator between them."""

import contextlib
from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from trisect._constraints import Constraint, read_constraints
from trisect._errors import InputTypeError
from trisect._evaluator import Evaluator, RunOver
from trisect._interfaces import Method
from trisect._objective import Objective, Runner
from trisect._options import Options
from trisect._registry import registry
from trisect._result import Result, Status
from trisect._traits import Traits
from trisect._types import Array
from trisect._variables import Variables, read_start


@attrs.frozen(eq=False)
class Run:
    """Everything about a run but where its values come from."""

    variables: Variables
    method: Method
    options: Options
    constraints: tuple[Constraint, ...]
    x0: Array | None

    @classmethod
    def of(cls, variables: Variables, method: Any, options: Options) -> Self:
        if isinstance(method, str):
            method = registry.create("method", method)
        if isinstance(method, type) or not callable(getattr(method, "run", None)):
            raise InputTypeError(
                f"method must be a name or an object with a run(evaluator) method, got {method!r}"
            )
        constraints = read_constraints(options.constraints, len(variables))
        x0 = None if options.x0 is None else read_start(options.x0, variables)
        return cls(variables, method, options, constraints, x0)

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
        evaluator = Evaluator(self.variables, self.options, self.traits, runner)
        evaluator._require_handled(
            any(constraint.has_inequalities for constraint in self.constraints),
            any(constraint.has_equalities for constraint in self.constraints),
        )
        return evaluator

    def execute(self, fun: Callable[..., Any]) -> Result:
        return self.drive(self.evaluator(self.objective(fun)))

    def drive(self, evaluator: Evaluator) -> Result:
        """Run the method to its end. Whatever it raises carries the result so far."""
        try:
            status = self._search(evaluator)
        except RunOver:
            status = None
        except BaseException as error:
            status = Status.ERROR if isinstance(error, Exception) else Status.INTERRUPTED
            with contextlib.suppress(AttributeError):  # a frozen exception class
                error.trisect_result = evaluator._result(status)  # type: ignore[attr-defined]
            raise
        return evaluator._result(evaluator._status or status or Status.FINISHED)

    def _search(self, evaluator: Evaluator) -> Status | None:
        if not evaluator.dimension:
            evaluator.evaluate(np.empty((1, 0)))
            return Status.EXHAUSTED
        if self.x0 is not None and self.traits.uses_x0:
            evaluator._start_from(self.x0)
        return self.method.run(evaluator)
