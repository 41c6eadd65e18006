"""`auto` away from the usual: `python tests/benchmarks/auto_robustness.py [PART...]`.

The parts are `units`, `sizes` and `workers`; each prints a table. `workers` wants a quiet machine.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from auto_suites import SOLVERS, print_table

import trisect
from trisect import bench, problems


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
    report = bench.run(
        solvers, bench.suite("bbob", dimensions=[2, 5], instances=[1, 2]), budget=1000
    )
    rows = [[name, *(f"{report.share(name, b):.2f}" for b in (100, 1000))] for name in solvers]
    print_table(["BBOB in 2 and 5 dimensions", "100 n", "1000 n"], rows)


def sizes():
    solvers = {name: peer for name, peer in SOLVERS.items() if "evolution" not in name}
    settings = {
        "20 evaluations, n = 2": (bench.suite("bbob", dimensions=[2]), 10),
        "20 evaluations, n = 10": (bench.suite("bbob", dimensions=[10]), 2),
        "100 n, n = 40": (bench.suite("bbob", dimensions=[40], instances=[1]), 100),
    }
    del solvers["NLopt MLSL with BOBYQA"]  # a millisecond for each point in 40 dimensions
    reports = [bench.run(solvers, cases, budget=budget) for cases, budget in settings.values()]
    rows = [[name, *(f"{report.share(name):.3f}" for report in reports)] for name in solvers]
    print_table(["BBOB", *settings], rows)


def sleeping(fun, x):
    time.sleep(0.02)
    return fun(x)


def seconds(problem, workers):
    start = time.perf_counter()
    trisect.minimize(partial(sleeping, problem.fun), problem.bounds, max_evals=500, workers=workers)
    return time.perf_counter() - start


def workers():
    chosen = [problems.get(name, 6) for name in ("rastrigin", "rosenbrock", "ackley")]
    chosen.append(problems.get("hartman6"))
    with ProcessPoolExecutor(8) as pool:
        seconds(chosen[0], pool)  # starts the processes
        rows = ([one.name, f"{seconds(one, 1) / seconds(one, pool):.1f}"] for one in chosen)
        print_table(["500 evaluations of 20 ms, n = 6", "Gain of 8 workers, start-up aside"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("units", "sizes", "workers"):
        globals()[part]()
