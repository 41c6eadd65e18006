"""Points a batch, by method and dimension: `python tests/benchmarks/parallelism.py [METHOD...]`."""

import math
import sys

from workers import BUDGET, rastrigin

import trisect

DIMENSIONS = (2, 6, 20)
METHODS = ("auto", "direct", "direct-l", "direct-gl", "aggressive", "bbowda", "hybrid")
WORKERS = 8


def batch_sizes(method, dimension):
    sizes = []

    def fun(points):
        sizes.append(len(points))
        return list(map(rastrigin, points))

    trisect.minimize(fun, [(-5.12, 5.12)] * dimension, method, max_evals=BUDGET, vectorized=True)
    return sizes


def cell(sizes):
    """The mean batch, which is the gain of unlimited workers, and the gain of `WORKERS`."""
    rounds = sum(math.ceil(size / WORKERS) for size in sizes)
    return f"{sum(sizes) / len(sizes):.1f} ({sum(sizes) / rounds:.1f})"


def main():
    print("| Method |", " | ".join(f"n = {dimension}" for dimension in DIMENSIONS), "|")
    print("|---" * (1 + len(DIMENSIONS)) + "|")
    for method in sys.argv[1:] or METHODS:
        cells = [cell(batch_sizes(method, dimension)) for dimension in DIMENSIONS]
        print(f"| `{method}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
