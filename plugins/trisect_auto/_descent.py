"""The local optimizer of `auto`."""

import attrs
import numpy as np

from trisect import LocalOptimizer
from trisect.parts import LocalProblem
from trisect_auto._newton import Newton
from trisect_auto._search import resume
from trisect_auto._sqp import descend_with_constraints


@attrs.frozen
class Descent(LocalOptimizer):
    """BFGS on differences taken in batches, or SLSQP where there are constraints."""

    inequalities = True
    equalities = True

    def minimize(self, problem: LocalProblem) -> None:
        lower, span = problem.lower, problem.upper - problem.lower
        step = np.full(len(span), 0.1) if problem.step is None else problem.step / span
        value = problem.value(problem.start)
        if problem.evaluator.constrained:
            descend_with_constraints(problem, float(step.max()))
            return
        resolution = float((problem.evaluator.resolution[problem.moving] / span).max())
        newton = Newton((problem.start - lower) / span, value, resolution)
        search = newton.descend(np.maximum(step, resolution))
        batch = resume(search)
        while batch is not None:
            batch = resume(search, problem.values(lower + batch * span))
