"""`auto` beside its peers under constraints: `python tests/benchmarks/auto_constrained.py`.

Prints the evaluations until a feasible point is within 0.01% of the optimum. A point is counted
once, however many of its functions a solver asks for.
"""

import contextlib
import itertools
import math
import sys
import time
import warnings
from pathlib import Path

import nlopt
import numpy as np
from auto_suites import print_table
from scipy import optimize

import trisect

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.classic_constrained import CLASSIC
from support.kofler import FIVE
from support.mixed_integer import MIXED

BUDGET = 2000
INEQUALITY_TOL, EQUALITY_TOL = 1e-6, 1e-4
# GN_ORIG_DIRECT can take many minutes of its own once most of its points are infeasible.
DIRECT_SECONDS = 10


class Over(BaseException):
    """The problem is solved, or the budget spent."""


class Meter:
    def __init__(self, problem):
        self.problem, self.budget = problem, BUDGET * problem.dimension
        self.bounds = np.array(problem.bounds, float)
        self.integrality = MIXED.get(problem)
        self.outcomes, self.calls, self.solved = {}, 0, False
        self.deadline = math.inf

    def __call__(self, x):
        self.calls += 1
        # A solver may be stuck on points that are free.
        if self.solved or len(self.outcomes) >= self.budget or self.calls > 20 * self.budget:
            raise Over
        if self.is_late():
            raise Over
        x = np.asarray(x, float).clip(*self.bounds.T)
        if x.tobytes() not in self.outcomes:
            found = self.outcomes[x.tobytes()] = self.problem.fun(x)
            error = (found.fun - self.problem.f_min) / abs(self.problem.f_min)
            self.solved = error <= 1e-4 and (self.excess(found) <= 0).all()
        return self.outcomes[x.tobytes()]

    def is_late(self):
        return self.deadline < math.inf and time.process_time() > self.deadline

    @staticmethod
    def excess(found):
        return np.append(np.subtract(found.ineq, INEQUALITY_TOL), np.abs(found.eq) - EQUALITY_TOL)

    def value(self, x):
        return np.nan_to_num(self(x).fun, nan=1e30)

    def as_inequalities(self, x):
        return self.excess(self(x))


def auto(meter):
    trisect.minimize(meter, meter.bounds, integrality=meter.integrality, max_evals=meter.budget)


def with_nlopt(algorithm, seconds=math.inf):
    def solve(meter):
        def guarded(function):
            def call(*arguments):
                try:
                    return function(*arguments)
                except Over:
                    solver.force_stop()
                    return 0.0

            return call

        def constraints(values, x, jacobian):
            values[:] = meter.as_inequalities(x)

        solver, centre = nlopt.opt(algorithm, len(meter.bounds)), meter.bounds.mean(axis=1)
        solver.set_lower_bounds(meter.bounds[:, 0])
        solver.set_upper_bounds(meter.bounds[:, 1])
        solver.set_min_objective(guarded(lambda x, gradient: meter.value(x)))
        tolerances = np.zeros_like(meter.as_inequalities(centre))
        solver.add_inequality_mconstraint(guarded(constraints), tolerances)
        solver.set_maxeval(meter.budget)
        nlopt.srand(0)
        meter.deadline = time.process_time() + seconds
        with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited, nlopt.runtime_error):
            solver.optimize(centre)

    return solve


def differential_evolution(meter):
    """With its defaults, polishing included, and started afresh whenever it ends."""
    constraint = optimize.NonlinearConstraint(meter.as_inequalities, -np.inf, 0)
    if not len(meter.as_inequalities(meter.bounds[:, 0])):
        constraint = ()
    for seed in itertools.count():
        optimize.differential_evolution(
            meter.value,
            meter.bounds,
            constraints=constraint,
            integrality=meter.integrality,
            rng=seed,
        )


def shgo(meter):
    """With ever more iterations, for as long as its grid of samples fits in the budget."""
    first = meter(meter.bounds.mean(axis=1))
    has_ineq = len(first.ineq) > 0
    constraints = [{"type": "ineq", "fun": lambda x: -np.array(meter(x).ineq)}] * has_ineq
    constraints += [{"type": "eq", "fun": lambda x: np.array(meter(x).eq)}] * bool(first.eq)
    for iterations in itertools.count(1):
        if (2 ** (iterations - 1) + 1) ** len(meter.bounds) > meter.budget:
            return
        optimize.shgo(meter.value, meter.bounds, constraints=constraints, iters=iterations)


SOLVERS = {
    "`auto`": auto,
    "GN_ORIG_DIRECT": with_nlopt(nlopt.GN_ORIG_DIRECT, DIRECT_SECONDS),
    "ISRES": with_nlopt(nlopt.GN_ISRES),
    "differential_evolution": differential_evolution,
    "shgo": shgo,
}


def cell(solve, problem):
    meter = Meter(problem)
    if meter.integrality and solve not in (auto, differential_evolution):
        return "no integers"
    if solve is shgo and problem.dimension > 10:  # it begins by triangulating every corner
        return "not run"
    with contextlib.suppress(Over), warnings.catch_warnings(action="ignore"):
        solve(meter)
    if meter.solved:
        return f"{len(meter.outcomes):,}"
    return f"cut off at {len(meter.outcomes):,}" if meter.is_late() else "-"


if __name__ == "__main__":
    rows = (
        [one.name, str(one.dimension), *(cell(solve, one) for solve in SOLVERS.values())]
        for one in (*FIVE, *CLASSIC, *MIXED)
    )
    print_table(["Problem", "n", *SOLVERS], rows)
