"""Rules for local optimizers.

They call `minimize` directly, as `solve` would forgive its errors.
"""

import contextlib
import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.traits import Traits
from trisect._partition.local import LocalOptimizer, LocalProblem, LocalRunOver
from trisect.testing._problems import (
    BOWL,
    CONSTRAINED_MINIMUM,
    FLAT,
    HOLED,
    LINE,
    RIPPLES,
    Exercise,
    constrained_for,
)
from trisect.testing._subject import Subject, require

# A library may finish a step before it notices that its run is over.
_MOST_LATE_CALLS = 25


def stays_in_its_box(subject: Subject) -> None:
    """It asks only for points between `lower` and `upper`, even if better ones lie beyond."""
    for problem, start in ((LINE, 0.7), (BOWL, 0.7), (BOWL, 0.5), (RIPPLES, 0.8)):
        run = _run(subject, problem, start, box=(0.5, 0.8), max_evals=60)
        points = np.vstack([*run.asked, run.evaluator.points])
        outside = np.maximum(run.lower - points, points - run.upper).max(axis=1)
        require(
            outside.max() < 1e-9,
            f"on {problem.description}, between 0.5 and 0.8, it asked for "
            f"{points[outside.argmax()].tolist()}",
        )


def stops_when_told(subject: Subject) -> None:
    """It keeps to its budget, and lets the exception that ends its run through."""
    for budget in (1, 7):
        run = _run(subject, RIPPLES, 0.7, max_evals=budget)
        spent = run.evaluator.nfev - 1  # the start was paid for beforehand
        require(spent <= budget, f"it spent {spent} of {budget} evaluations")
        require(run.late_calls <= _MOST_LATE_CALLS, f"{run.late_calls} calls followed the end")


def descends(subject: Subject) -> None:
    """On a bowl, it gets at least 99% of the way down."""
    for problem in (LINE, BOWL):
        run = _run(subject, problem, 0.8, good_enough=1.0025)
        best = run.evaluator.best_value
        require(best <= 1.0025, f"on {problem.description}, whose minimum is 1, it ended at {best}")


def raises_no_error(subject: Subject) -> None:
    """It ends without an error on a constant, beside failed points, and from a corner."""
    for problem, start in ((FLAT, 0.6), (HOLED, 0.39), (BOWL, 1.0)):
        _run(subject, problem, start, max_evals=40)


def meets_declared_constraints(subject: Subject) -> None:
    """If it declares `inequalities` or `equalities`, it finds a minimum that they bind."""
    target = CONSTRAINED_MINIMUM + 0.01
    for problem in constrained_for(subject.part):
        best = _run(subject, problem, 0.9, good_enough=target).evaluator.best_value
        require(
            best <= target,
            f"on {problem.description}, whose minimum is {CONSTRAINED_MINIMUM}, "
            f"its best feasible value was {best}",
        )


RULES = (stays_in_its_box, stops_when_told, descends, raises_no_error, meets_declared_constraints)


class _WatchedProblem(LocalProblem):
    """Notes what the optimizer asks for, before it is clipped or refused."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.asked: list[Array] = []
        self.late_calls = 0
        self.is_over = False

    def sample(self, points: ArrayLike) -> list[int]:
        self.late_calls += self.is_over
        batch = np.array(points, dtype=float)
        self.asked.append(batch[np.isfinite(batch).all(axis=1)])
        try:
            return super().sample(points)
        except LocalRunOver:
            self.is_over = True
            raise


@attrs.define
class _OneRun:
    """A method that is a single local run."""

    local: LocalOptimizer
    start: float
    box: tuple[float, float]
    max_evals: int | None
    good_enough: float
    problem: _WatchedProblem = attrs.field(init=False)
    traits = Traits(inequalities=True, equalities=True)

    def run(self, evaluator: Evaluator) -> None:
        start, lower, upper = (np.full(evaluator.dimension, x) for x in (self.start, *self.box))
        evaluator.evaluate([start])  # as in a host, which shows whether there are constraints
        self.problem = _WatchedProblem(
            evaluator,
            start,
            lower=lower,
            upper=upper,
            max_evals=self.max_evals,
            abandon=lambda row: evaluator.best_value <= self.good_enough,
        )
        try:
            with contextlib.suppress(LocalRunOver):
                self.local.minimize(self.problem)
        except Exception:
            if not self.problem.is_over:  # else a library has made the end into an error
                raise


def _run(
    subject: Subject,
    problem: Exercise,
    start: float,
    *,
    box: tuple[float, float] = (0.0, 1.0),
    max_evals: int | None = None,
    good_enough: float = -math.inf,
) -> _WatchedProblem:
    method = _OneRun(subject.part, start, box, max_evals, good_enough)
    problem.solve(method, max_evals=2000, constraint_tol=1e-3)
    return method.problem
