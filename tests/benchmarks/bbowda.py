"""Kofler's method beside his thesis: `python tests/benchmarks/bbowda.py [TABLE ...]`.

Prints the tables behind docs/bbowda.md: five, series, others and cost.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

import trisect
from trisect import problems

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.classic_constrained import CLASSIC
from support.kofler import FIVE, REPORTED, SERIES

# The thesis prints six decimals.
ROUNDING = 5e-7


def timed(problem, **options):
    start = time.process_time()
    result = trisect.minimize(problem.fun, problem.bounds, "bbowda", **options)
    return result, time.process_time() - start


def runs(problem, reported, seeds):
    """Each seed's value, inf if it is not feasible, and the longest time."""
    options = {"max_evals": reported.budget, "constraint_tol": reported.tolerance}
    timings = [timed(problem, seed=seed, **options) for seed in range(seeds)]
    values = np.array([result.fun if result.success else math.inf for result, _ in timings])
    return values, f"{max(seconds for _, seconds in timings):.1f}"


def shown(value):
    if value == math.inf:
        return "infeasible"
    return f"{value:.0e}" if 0 < abs(value) < ROUNDING else f"{value:.6f}"


def five():
    yield "Problem", "Budget", "Best known", "Thesis", "Median", "Worst", "Longest run (s)"
    for problem in FIVE:
        reported = REPORTED[problem.name]
        values, seconds = runs(problem, reported, 10)
        figures = problem.f_min, reported.value, np.median(values), values.max()
        yield problem.name, reported.budget, *(f"{figure:.8g}" for figure in figures), seconds


def series():
    head = "Series", "Variables", "Budget", "Tolerance", "Thesis", "Median", "Worst"
    yield *head, "Seeds as good", "Longest run (s)"
    for make, rows in SERIES.items():
        for dimension, reported in rows:
            problem = make(dimension)
            values, seconds = runs(problem, reported, 5)
            thesis, as_good = "not solved", ""
            if reported.value is not None:
                thesis = f"{reported.value:.6f}"
                as_good = f"{np.sum(values <= reported.value + ROUNDING)}/{len(values)}"
            tolerance = reported.tolerance if "implicit" in problem.name else ""
            case = problem.name, dimension, reported.budget, tolerance
            yield *case, thesis, shown(np.median(values)), shown(values.max()), as_good, seconds


def others():
    yield "Problem", "Variables", "Seeds that solve it", "Median evaluations"
    for problem in (*map(problems.get, problems.STANDARD), *CLASSIC):
        target = problem.f_min + 1e-4 * abs(problem.f_min)
        options = {"max_evals": 500, "constraint_tol": 1e-4, "f_target": target}
        results = [timed(problem, seed=seed, **options)[0] for seed in range(5)]
        counts = [r.nfev if r.status is trisect.Status.F_TARGET else math.inf for r in results]
        solved, median = np.isfinite(counts).sum(), np.median(counts)
        shown_median = f"{median:.0f}" if median < math.inf else ""
        yield problem.name, problem.dimension, f"{solved}/{len(counts)}", shown_median


def cost():
    yield "Variables", "500 evaluations (s)", "1000 for each variable (s)"
    for dimension in (2, 10, 40):
        problem = problems.get("levy", dimension)
        yield dimension, *(f"{timed(problem, max_evals=n)[1]:.0f}" for n in (500, None))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (five, series, others, cost)}
    for name in sys.argv[1:] or tables:
        for index, row in enumerate(tables[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not index:
                print("|---" * len(row) + "|")
        print()
