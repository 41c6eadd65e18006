"""`auto` beside `bbowda` on short constrained runs: `python tests/benchmarks/choosing.py`.

A score is the share of four targets, from 10% to 0.01% above the optimum, that is met on Kofler's
five problems and g01 to g13, with a constraint tolerance of 1e-4.
"""

import numpy as np
from suites.designs import CLASSIC, FIVE, RELATIVE_ERRORS

import trisect

BUDGETS = (10, 20)  # for each variable


def shares(problem, method):
    options = {"max_evals": max(BUDGETS) * len(problem.bounds), "constraint_tol": 1e-4}
    history = trisect.minimize(problem.fun, problem.bounds, method, **options).history
    values = np.where(history.violation <= 1e-4, history.fun, np.inf)
    targets = problem.f_min + abs(problem.f_min) * RELATIVE_ERRORS
    return [np.mean(values[: budget * len(problem.bounds)].min() <= targets) for budget in BUDGETS]


def main():
    for method in ("auto", "bbowda"):
        scores = np.mean([shares(problem, method) for problem in (*FIVE, *CLASSIC)], axis=0)
        print(method, *(f"{b} n: {score:.2f}" for b, score in zip(BUDGETS, scores, strict=True)))


if __name__ == "__main__":
    main()
