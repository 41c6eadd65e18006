"""Whole-run time and memory beside NLopt's GN_DIRECT_L and SciPy's direct.

    python tests/benchmarks/speed.py [short] [long] [auto] [scaling] [wide] [start-up]

Prints a Markdown table for each part; without arguments, all of them. Contestants take turns,
and a figure is the median over the rounds of a ratio of CPU times, which a machine whose pace
drifts spoils least.
"""

import re
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import nlopt
import numpy as np
from scipy import optimize

import trisect

EPS = 1e-4


def shifted_rastrigin(n):
    shift = np.linspace(0.3, 1.7, n)

    def fun(x):
        z = x - shift
        return np.sum(z * z - 10 * np.cos(2 * np.pi * z), axis=-1) + 10 * n + 1

    return fun, [(-5.12, 5.12)] * n


def real_nlopt(fun, bounds, evals):
    solver = nlopt.opt(nlopt.GN_DIRECT_L, len(bounds))
    solver.set_lower_bounds(bounds[0][0])
    solver.set_upper_bounds(bounds[0][1])
    solver.set_min_objective(lambda x, grad: fun(x))
    solver.set_param("magic_eps", EPS)
    solver.set_maxeval(evals)
    solver.optimize(np.zeros(len(bounds)))
    return solver.get_numevals()


def scipy_direct(fun, bounds, evals):
    options = {"eps": EPS, "maxfun": evals, "maxiter": evals, "vol_tol": 0, "len_tol": 0}
    return optimize.direct(fun, bounds, **options).nfev


def dual_annealing(fun, bounds, evals):
    return optimize.dual_annealing(fun, bounds, maxfun=evals, maxiter=10**6, rng=0).nfev


def ours(name, vectorized=False):
    method = name if name == "auto" else trisect.registry.create("method", name, eps=EPS)

    def run(fun, bounds, evals):
        return trisect.minimize(fun, bounds, method, max_evals=evals, vectorized=vectorized).nfev

    return run


def race(contestants, problem, evals, rounds):
    """The first contestant's seconds, and the others' ratios to it. Overshoots are discounted."""
    fun, bounds = problem
    seconds = np.empty((rounds, len(contestants)))
    for turn in range(rounds):
        for index, run in enumerate(contestants):
            start = time.process_time()
            done = run(fun, bounds, evals)
            seconds[turn, index] = (time.process_time() - start) * evals / done
            assert done >= evals
    return np.median(seconds[:, 0]), *np.median(seconds[:, 1:] / seconds[:, :1], axis=0)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def against_both_peers(dimensions, evals, rounds):
    names = ["`direct-l`", "`direct-l`, vectorised", "`nlopt:GN_DIRECT_L`"]
    header(f"Variables ({evals:,} evaluations)", "NLopt", "SciPy", *names)
    contestants = [ours("direct-l"), ours("direct-l", vectorized=True), ours("nlopt:GN_DIRECT_L")]
    for n in dimensions:
        unit, *others = race(
            [real_nlopt, scipy_direct, *contestants], shifted_rastrigin(n), evals, rounds
        )
        row(n, f"1 ({unit:.3g} s)", *(f"{ratio:.2f}" for ratio in others))


def short():
    against_both_peers((2, 5, 10), 10_000, rounds=31)


def long():
    against_both_peers((10,), 150_000, rounds=3)


def auto():
    header("10 variables, 10,000 evaluations", "`dual_annealing`", "`auto`")
    bowl = lambda x: np.sum((x - 0.3) ** 2), [(-5.12, 5.12)] * 10
    for name, problem in (("shifted Rastrigin", shifted_rastrigin(10)), ("a smooth bowl", bowl)):
        unit, ratio = race([dual_annealing, ours("auto")], problem, 10_000, rounds=9)
        row(name, f"1 ({unit:.3g} s)", f"{ratio:.2f}")


def resident_bytes(field):
    """From Linux's own figures, since getrusage() inherits its peak from the parent."""
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def cost_per_evaluation(method, evals):
    """(seconds, peak resident bytes) per evaluation, in a process that has done nothing else."""
    fun, bounds = shifted_rastrigin(10)
    trisect.minimize(fun, bounds, method, max_evals=100)
    before, start = resident_bytes("VmRSS"), time.process_time()
    history = trisect.minimize(fun, bounds, method, max_evals=evals).history
    assert len(history.x) == len(history.fun) == evals
    seconds = time.process_time() - start
    return seconds / evals, (resident_bytes("VmHWM") - before) / evals


def scaling():
    header("Method", "Evaluations", "Time per evaluation", "Peak bytes per evaluation")
    for method in ("direct-l", "auto"):
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
            small, large = fresh.map(cost_per_evaluation, [method] * 2, (100_000, 1_000_000))
        row(f"`{method}`", "100,000", f"1 ({small[0] * 1e6:.1f} µs)", round(small[1]))
        row(f"`{method}`", "1,000,000", f"{large[0] / small[0]:.2f}", round(large[1]))


def wide():
    """`auto` with 2,000 variables: its longest pause between batches, and its memory."""
    (fun, bounds), evals = shifted_rastrigin(2000), 20_000
    before, times = resident_bytes("VmRSS"), [time.process_time()]

    def timed(points):
        times.append(time.process_time())
        values = fun(points)
        times.append(time.process_time())
        return values

    trisect.minimize(timed, bounds, max_evals=evals, vectorized=True)
    memory = (resident_bytes("VmHWM") - before) / (8 * evals * len(bounds))
    header("2,000 variables", "Longest pause", "Peak memory over that of the history")
    row("20,000 evaluations", f"{np.diff(times)[::2].max():.1f} s", f"{memory:.1f}")


def start_up():
    arguments = "lambda x: float(x @ x), [(-1, 2)] * 2"
    scripts = [
        f"from scipy.optimize import direct; direct({arguments}, maxfun=100)",
        f"import trisect; trisect.minimize({arguments}, 'direct-l', max_evals=100)",
    ]
    best = [np.inf, np.inf]
    for _ in range(7):
        for index, script in enumerate(scripts):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", script], check=True)
            best[index] = min(best[index], time.perf_counter() - start)
    header("A fresh process", "SciPy", "Trisect")
    row("import, then 100 evaluations", f"1 ({best[0]:.2f} s)", f"{best[1] / best[0]:.2f}")


PARTS = {
    "short": short,
    "long": long,
    "auto": auto,
    "scaling": scaling,
    "wide": wide,
    "start-up": start_up,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
