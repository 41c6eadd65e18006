"""Rules for methods."""

from typing import Any

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.status import Status
from trisect.testing._common import require_constraints_met
from trisect.testing._problems import BOWL, GRID, HOLED, LINE, RIPPLES, Exercise, bowl
from trisect.testing._subject import Subject, require
from trisect.testing._traits import traits_of

_SLOPE = Exercise("a slope down to a corner", lambda x: x[0] - x[1], [(-1, 2), (3, 4)])


class _ObjectiveError(Exception):
    pass


class _Observed:
    """Runs a method, and keeps its Evaluator and its answer."""

    def __init__(self, method: Any) -> None:
        self._method = method
        self.traits = traits_of(method)
        self.answer: object = None

    def run(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.answer = self._method.run(evaluator)


def stays_in_the_domain(subject: Subject) -> None:
    """It asks only for points between the Evaluator's `lower` and `upper`."""
    for problem in (_SLOPE, RIPPLES):
        observed = _Observed(subject.method)
        problem.solve(observed)
        lower, upper = observed.evaluator.lower, observed.evaluator.upper
        points = observed.evaluator.points
        outside = (np.maximum(lower - points, points - upper) / (upper - lower)).max(axis=1)
        require(len(points), f"on {problem.description}, it evaluated nothing")
        worst = points[outside.argmax()].tolist()
        require(outside.max() < 1e-9, f"on {problem.description}, it asked for {worst}")


def leaves_the_history_alone(subject: Subject) -> None:
    """It does not write to the Evaluator's arrays."""
    seen = []

    def fun(x: Array) -> float:
        seen.append([*x, RIPPLES.fun(x)])
        return float(seen[-1][-1])

    history = attrs.evolve(RIPPLES, fun=fun).solve(subject.method).history
    is_true = np.array_equal(np.column_stack([history.x, history.fun]), seen)
    require(is_true, "the history differs from what the objective was asked and answered")


def counts_iterations(subject: Subject) -> None:
    """It calls `end_iteration`, on which callbacks and `max_iters` depend."""
    result = BOWL.solve(subject.method, max_evals=5000, max_iters=1)
    require(
        result.nit == 1, f"with max_iters=1, nit was {result.nit} after {result.nfev} evaluations"
    )


def gives_a_reason_or_none(subject: Subject) -> None:
    """If `run` returns, it returns None or the Status with which the run ends."""
    for options in ({}, {"xtol_rel": 0.1}, {"ftol_rel": 0.1}):
        observed = _Observed(subject.method)
        BOWL.solve(observed, **options)
        answer = observed.answer
        is_reason = isinstance(answer, Status) and answer is not Status.RUNNING
        require(answer is None or is_reason, f"`run` returned {answer!r}")


def lets_errors_through(subject: Subject) -> None:
    """An exception of the objective ends the run and reaches the caller."""
    for failing_call in (1, 10, 40):
        calls = 0

        def fun(x: Array, failing_call: int = failing_call) -> float:
            nonlocal calls
            calls += 1
            if calls == failing_call:
                raise _ObjectiveError
            return bowl(x)

        try:
            attrs.evolve(BOWL, fun=fun).solve(subject.method)
        except _ObjectiveError:
            require(calls == failing_call, f"it went on after an exception in call {failing_call}")
        else:
            require(calls < failing_call, f"it swallowed an exception in call {failing_call}")


def finds_an_easy_minimum(subject: Subject) -> None:
    """It gets to within 0.01 of the bottom of a bowl, also beside failed evaluations."""
    for problem in (LINE, BOWL, HOLED):
        result = problem.solve(subject.method, max_evals=2000, f_target=1.01)
        require(
            result.fun <= 1.01,
            f"on {problem.description}, whose minimum is 1, it ended at {result.fun}",
        )


def stops_at_the_target(subject: Subject) -> None:
    """A value beyond `f_target` ends the run."""
    result = BOWL.solve(subject.method, max_evals=2000, f_target=1.05)
    require(
        result.status is Status.F_TARGET or not result.fun < 1.05,
        f"it passed the target, but ended with {result.status!r}",
    )


def meets_declared_constraints(subject: Subject) -> None:
    """If its traits declare `inequalities` or `equalities`, it finds a minimum that they bind."""
    require_constraints_met(subject.method, traits_of(subject.method))


def handles_declared_integers(subject: Subject) -> None:
    """If its traits declare `integers`, it finds the best point of a small grid."""
    if traits_of(subject.method).integers:
        result = GRID.solve(subject.method, max_evals=500, f_target=1.2)
        require(result.fun <= 1.2, f"on {GRID.description}, it ended at {result.x.tolist()}")


RULES = (
    stays_in_the_domain,
    leaves_the_history_alone,
    counts_iterations,
    gives_a_reason_or_none,
    lets_errors_through,
    finds_an_easy_minimum,
    stops_at_the_target,
    meets_declared_constraints,
    handles_declared_integers,
)
