"""The constrained and mixed-integer problems of the tests, and problems printed to few digits."""

import sys
from pathlib import Path

import attrs
import numpy as np

from suites import nist
from suites.meter import Problem
from trisect import Outcome

sys.path.insert(0, str(Path(__file__).parents[2]))
from support.classic_constrained import CLASSIC
from support.kofler import FIVE
from support.mixed_integer import MIXED

DESIGNS = (*FIVE, *CLASSIC, *MIXED)
DIGITS = (5, 7)
RELATIVE_ERRORS = np.logspace(-1, -4, 4)


def constrained():
    return [
        Problem(
            one.name.replace(" ", "-"),
            one.fun,
            one.bounds,
            one.f_min + abs(one.f_min) * RELATIVE_ERRORS,
            MIXED.get(one),
            constrained=True,
        )
        for one in DESIGNS
    ]


def printed(value, digits):
    return float(f"{value:.{digits}g}")


def _largest_terms(design):
    """For each constraint g, the largest |x dg/dx| at the optimum: the size of its terms."""

    def constraints(x):
        found = design.fun(x)
        return np.array([*found.ineq, *found.eq])

    step, best = 1e-6, design.x_min.astype(float)
    changes = [constraints(x) - constraints(best) for x in best + step * np.diag(best)]
    return np.abs(changes).max(axis=0) / step


def _printed_design(problem, design, digits):
    """A constraint is printed as a quantity beside its limit, and so loses digits near the limit.

    The designs state only the difference, so the limit is taken to be the size of its terms.
    """
    limits = [printed(size, 1) for size in _largest_terms(design)]

    def fun(x):
        found = problem.fun(x)
        pairs = zip((*found.ineq, *found.eq), limits, strict=True)
        sides = [printed(value + limit, digits) - limit for value, limit in pairs]
        return Outcome(
            printed(found.fun, digits), sides[: len(found.ineq)], sides[len(found.ineq) :]
        )

    return _with_printed_targets(problem, fun, digits)


def _printed_fit(problem, digits):
    return _with_printed_targets(problem, lambda x: printed(problem.fun(x), digits), digits)


def _with_printed_targets(problem, fun, digits):
    targets = [printed(target, digits) for target in problem.targets]
    return attrs.evolve(problem, name=f"{problem.name}-r{digits}", fun=fun, targets=targets)


def printed_designs():
    pairs = zip(constrained(), DESIGNS, strict=True)
    return [_printed_design(*pair, digits) for pair in pairs for digits in DIGITS]


def printed_fits(folder):
    return [_printed_fit(problem, digits) for problem in nist.problems(folder) for digits in DIGITS]
