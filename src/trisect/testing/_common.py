"""Rules for every kind of part, and steps that several kinds' rules share."""

import pickle
import random
from typing import Any

import numpy as np

from trisect._evaluation.result import Result
from trisect._evaluation.status import Status
from trisect.testing._problems import (
    ASSORTED,
    BOWL,
    CONSTRAINED_MINIMUM,
    LINE,
    RIPPLES,
    constrained_for,
    same_points,
)
from trisect.testing._subject import Subject, require

_PATIENCE = 20_000
_LONGER_RUN = 600  # some faults wait for many boxes


def runs(subject: Subject) -> None:
    """It runs in one variable and in several, and with ties and failed evaluations."""
    for problem in ASSORTED:
        problem.solve(subject.debugged)
    RIPPLES.solve(subject.debugged, max_evals=_LONGER_RUN)


def is_repeatable(subject: Subject) -> None:
    """The same seed gives the same run, whatever other runs use the same object meanwhile."""
    method = subject.method

    def run_another(state: Result) -> None:
        if state.nit <= 2:
            BOWL.solve(method, max_evals=20)

    first = RIPPLES.solve(method)
    require(same_points(first, RIPPLES.solve(method)), "a second run took other points")
    disturbed = RIPPLES.solve(method, callback=run_another)
    require(same_points(first, disturbed), "another run, started in a callback, changed its points")


def leaves_global_randomness_alone(subject: Subject) -> None:
    """Its only source of randomness is `evaluator.rng`."""

    def states() -> bytes:
        return pickle.dumps((random.getstate(), np.random.get_state()))

    # Libraries may draw numbers as they are imported, which a first run does.
    BOWL.solve(subject.method, max_evals=40)
    before = states()
    BOWL.solve(subject.method)
    require(states() == before, "a run changed the state of `random` or of `numpy.random`")


RULES = (runs, is_repeatable, leaves_global_randomness_alone)


def require_coverage(method: Any) -> None:
    """Sooner or later, every part of the domain is divided finely, however poor its values."""
    for problem, parts in ((LINE, 25), (BOWL, 7)):
        next_look = 0.0

        def is_covered(state: Result, parts: int = parts) -> bool:
            nonlocal next_look
            if state.nfev < next_look:
                return False
            next_look = 1.5 * state.nfev
            return _longest_side(state) < 1 / parts

        result = problem.solve(method, max_evals=_PATIENCE, callback=is_covered)
        require(
            result.status is Status.CALLBACK or _longest_side(result) < 1 / parts,
            f"after {result.nfev} evaluations on {problem.description}, a box still spans "
            f"{_longest_side(result):.0%} of the range",
        )


def require_constraints_met(method: Any, declarer: Any) -> None:
    for problem in constrained_for(declarer):
        options = {"constraint_tol": 1e-2, "f_target": CONSTRAINED_MINIMUM + 0.02}
        result = problem.solve(method, max_evals=3000, **options)
        require(
            result.success and result.fun <= options["f_target"],
            f"on {problem.description}, whose minimum is {CONSTRAINED_MINIMUM}, it ended at "
            f"{result.fun:.4g} with a violation of {result.violation:.2g}",
        )


def _longest_side(result: Result) -> float:
    assert result.boxes is not None
    return float((result.boxes.upper - result.boxes.lower).max(initial=0))
