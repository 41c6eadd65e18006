"""`auto` in other units: `python tests/benchmarks/auto_robustness.py`."""

import numpy as np
from suites.tables import print_table

import trisect
from trisect import bench


def disguised(change=float, stretch=False):
    """`auto` on changed values, or on a box whose sides run from 1e-6 to 1e6 times as long."""

    def solve(fun, bounds, max_evals, seed):
        scales = np.logspace(-6, 6, len(bounds)) if stretch else np.ones(len(bounds))
        box = bounds * scales[:, None]
        trisect.minimize(lambda x: change(fun(x / scales)), box, max_evals=max_evals, seed=seed)

    return solve


def units():
    solvers = {
        "f": disguised(),
        "1e-9 f + 1e-6": disguised(lambda f: 1e-9 * f + 1e-6),
        "1e9 f - 1e12": disguised(lambda f: 1e9 * f - 1e12),
        "sides from 1e-6 to 1e6": disguised(stretch=True),
        "1e-9 f + 1, which keeps 7 decimals of f": disguised(lambda f: 1e-9 * f + 1),
    }
    report = bench.run(solvers, bench.suite("bbob", dimensions=[2, 5], instances=[1]), budget=100)
    rows = [[name, f"{report.share(name):.2f}"] for name in solvers]
    print_table(["BBOB in 2 and 5 dimensions", "100 n"], rows)


if __name__ == "__main__":
    units()
