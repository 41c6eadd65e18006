"""A problem with targets, and one run on it with the evaluations counted from outside."""

import math
import warnings
import zlib
from collections.abc import Callable

import attrs
import numpy as np

INEQUALITY_TOL, EQUALITY_TOL = 1e-6, 1e-4
# As a multiple of the budget: a solver may be stuck on repeated points, which are free.
MOST_CALLS = 5


@attrs.frozen(eq=False)
class Problem:
    name: str
    fun: Callable
    """Returns an `Outcome` if the problem is `constrained`, or else a float."""
    bounds: np.ndarray = attrs.field(converter=lambda pairs: np.array(pairs, float))
    targets: list = attrs.field(converter=lambda values: sorted(map(float, values), reverse=True))
    """Values to get down to at a feasible point."""
    integrality: tuple | None = None
    constrained: bool = False

    @property
    def dimension(self):
        return len(self.bounds)


class Over(BaseException):
    """The last target is met, or the budget spent. No `except Exception` can swallow this."""


def excess(outcome):
    """By how much each constraint is broken beyond its tolerance; at most 0 where it is met."""
    ineq = [value - INEQUALITY_TOL for value in outcome.ineq]
    return ineq + [abs(value) - EQUALITY_TOL for value in outcome.eq]


class Meter:
    """The problem as a solver sees it.

    Under constraints or with integers a point counts once, however often it is asked for.
    """

    def __init__(self, problem, max_evals):
        self.problem, self.max_evals = problem, max_evals
        self.nfev, self.hits = 0, []
        self._known = {} if problem.constrained or problem.integrality else None
        self._calls = 0

    @property
    def is_over(self):
        spent = self.nfev >= self.max_evals or self._calls >= MOST_CALLS * self.max_evals
        return spent or len(self.hits) == len(self.problem.targets)

    def __call__(self, x):
        if self.is_over:
            raise Over
        self._calls += 1
        if self._known is None:
            return self._evaluate(x)
        key = x.tobytes()
        if key not in self._known:
            self._known[key] = self._evaluate(x)
        return self._known[key]

    def _evaluate(self, x):
        problem, hits = self.problem, self.hits
        self.nfev += 1
        found = problem.fun(x)
        value = found.fun if problem.constrained else found
        if value <= problem.targets[len(hits)] and self._is_allowed(x, found):
            hits += [self.nfev] * sum(value <= target for target in problem.targets[len(hits) :])
        return found

    def _is_allowed(self, x, found):
        lower, upper = self.problem.bounds.T
        slack = 1e-12 * (upper - lower)  # for a solver's own rounding
        if not ((lower - slack <= x) & (x <= upper + slack)).all():
            return False
        return not self.problem.constrained or all(value <= 0 for value in excess(found))


def hits_of(solve, problem, budget, seed):
    """The evaluations that `solve(meter, seed)` took to each target, or inf, within `budget` n."""
    meter = Meter(problem, budget * problem.dimension)
    # Each problem gets a random stream of its own, the same as in trisect.bench.
    stream = zlib.crc32(f"{seed} {problem.name}".encode()) >> 1
    try:
        with warnings.catch_warnings(action="ignore"):
            solve(meter, stream)
    except (Over, RuntimeError):  # compiled code may turn the one into the other
        if not meter.is_over:
            raise
    return meter.hits + [math.inf] * (len(problem.targets) - len(meter.hits))
