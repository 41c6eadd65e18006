"""The default method under noise: `python tests/benchmarks/noise.py --help`. It needs `ioh`.

BBOB's 24 functions in 2, 5 and 10 dimensions get 200 evaluations for each variable. The gap g to
the optimum is seen as g exp(0.1 z1) + 0.1 z2, with normal z1 and z2. The score is the share of 21
targets, from 1e2 to 1e-2, that the true gap at the answer meets. An error is covered if the stated
value lies within so many stated standard errors of the mean of what is seen at the answer.
"""

import argparse
import math
import zlib

import numpy as np

import trisect
from trisect import bench

DIMENSIONS = (2, 5, 10)
TARGETS = np.logspace(2, -2, 21)
NOISE = 0.1


def run(case, budget, seed, noisy=True, **options):
    """The share of the targets, and the stated value's error in its own standard errors."""
    rng = np.random.default_rng([seed, zlib.crc32(case.name.encode())])

    def seen(x):
        first, second = NOISE * rng.standard_normal(2)
        return (case.fun(x) - case.f_min) * math.exp(first) + second

    max_evals, stream = budget * len(case.bounds), int(rng.integers(2**31))
    result = trisect.minimize(
        seen, case.bounds, max_evals=max_evals, seed=stream, noisy=noisy, **options
    )
    gap = case.fun(result.x) - case.f_min
    miss = result.fun - gap * math.exp(NOISE**2 / 2)
    return np.mean(gap <= TARGETS), miss / (result.fun_stderr or NOISE * math.hypot(1, gap))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--budget", type=int, default=200, help="for each variable")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plain", action="store_true", help="leave out noisy=True")
    options = parser.parse_args()
    runs = {
        n: [
            run(case, options.budget, options.seed, not options.plain)
            for case in bench.suite("bbob", dimensions=[n], instances=options.instances)
        ]
        for n in DIMENSIONS
    }
    runs["all"] = [one for rows in runs.values() for one in rows]
    print("| Variables | Targets met | Mean error | Within 1 | Within 2 |\n|---|---|---|---|---|")
    for label, rows in runs.items():
        shares, errors = np.transpose(rows)
        one, two = (np.mean(np.abs(errors) <= width) for width in (1, 2))
        print(f"| {label} | {shares.mean():.3f} | {errors.mean():+.2f} | {one:.2f} | {two:.2f} |")


if __name__ == "__main__":
    main()
