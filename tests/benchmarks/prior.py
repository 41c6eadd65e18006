"""What `prior=` saves in wider bounds: `python tests/benchmarks/prior.py`.

Each standard problem is first run in a random box that holds its optimum or just misses it. The
table has the median evaluations that its whole box then needs to come within 1e-4 of the optimum.
"""

import numpy as np

import trisect

FIRST_BUDGET, BUDGET = 30, 100  # for each variable
SEEDS = {"auto": 3, "bbowda": 1}
PROBLEMS = [(name, None) for name in trisect.problems.STANDARD]
PROBLEMS += [("rosenbrock", 3), ("levy", 4), ("sphere", 5)]


def narrow_box(problem, misses, rng):
    lower, upper = np.transpose(problem.bounds)
    best, span = np.reshape(problem.x_min, (-1, len(lower)))[0], upper - lower
    low = best - span * rng.uniform(0.05, 0.3, len(span))
    high = best + span * rng.uniform(0.05, 0.3, len(span))
    if misses:
        side = np.argmax((best - lower) / span)
        low[side], high[side] = best[side] - 0.4 * span[side], best[side] - 0.03 * span[side]
    return np.column_stack([np.maximum(low, lower), np.minimum(high, upper)])


def needed(problem, method, seed, prior=None):
    target = problem.f_min + 1e-4 * max(1, abs(problem.f_min))
    options = {"f_target": target, "max_evals": BUDGET * problem.dimension, "seed": seed}
    return trisect.minimize(problem.fun, problem.bounds, method, prior=prior, **options).nfev


def main():
    print("| Method | No prior | The first box held the optimum | It just missed it |")
    print("|---|---|---|---|")
    for method, seeds in SEEDS.items():
        counts = []
        for name, dimension in PROBLEMS:
            problem = trisect.problems.get(name, dimension)
            for seed in range(seeds):
                rng, budget = np.random.default_rng(seed), FIRST_BUDGET * problem.dimension
                boxes = [narrow_box(problem, misses, rng) for misses in (False, True)]
                priors = [trisect.minimize(problem.fun, b, method, max_evals=budget) for b in boxes]
                counts.append([needed(problem, method, seed, p) for p in (None, *priors)])
        print(f"| `{method}` |", " | ".join(f"{m:.0f}" for m in np.median(counts, axis=0)), "|")


if __name__ == "__main__":
    main()
