"""Each variant's CPU time per evaluation at two budgets, as a Markdown table.

python tests/benchmarks/variant_cost.py [METHOD ...]
"""

import gc
import sys
import time
from pathlib import Path

import trisect

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.objectives import constant, rastrigin
from support.published import VARIANTS

BUDGETS = (10_000, 100_000)
PROBLEMS = {
    "Rastrigin, n = 2": (rastrigin, 2),
    "Rastrigin, n = 10": (rastrigin, 10),
    "Constant, n = 4": (constant, 4),
}


def microseconds_per_evaluation(method, fun, dimension, budget):
    """Over as many runs as make up the larger budget, so that both are timed for as long."""
    bounds, evaluations = [(-5.12, 5.12)] * dimension, 0
    gc.collect()
    start = time.process_time()
    while evaluations < max(BUDGETS):
        evaluations += trisect.minimize(fun, bounds, method, max_evals=budget, vectorized=True).nfev
    return 1e6 * (time.process_time() - start) / evaluations


def cell(method, fun, dimension):
    # The least of two rounds, which also keeps first imports out of the figures.
    rounds = [
        [microseconds_per_evaluation(method, fun, dimension, budget) for budget in BUDGETS]
        for _ in range(2)
    ]
    small, large = map(min, *rounds)
    ratio = f"{large / small:.1f}"
    return f"{small:.1f} | {large:.1f} | {f'**{ratio}**' if large > 2 * small else ratio}"


def main(methods):
    print("| Method |" + "".join(f" {name}: 10⁴ | 10⁵ | ratio |" for name in PROBLEMS))
    print("|---|" + "--:|" * 3 * len(PROBLEMS))
    for method in methods:
        cells = [cell(method, *problem) for problem in PROBLEMS.values()]
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or VARIANTS)
