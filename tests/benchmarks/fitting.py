"""`least_squares` beside its peers on NIST's fits: `python tests/benchmarks/fitting.py FOLDER`.

FOLDER has NIST's .dat files, and requirements.txt names the packages. The 27 fits are those of
score.py, in its two boxes and without their starts, with three seeds. Prints the share that each
solver solves, and how well the standard errors agree with the certified ones. Further arguments
choose the parts: `trisect`, `peers` and `errors`.
"""

import contextlib
import functools
import sys

import numpy as np
from scipy import optimize
from suites import SEEDS, nist
from suites.designs import printed
from suites.meter import Problem, hits_of
from suites.tables import print_table

import trisect

BUDGETS = (30, 100, 1000)
HUGE = 1e50
ERROR_BUDGET = 300


def by_trisect(residuals, bounds, max_evals, rng, **options):
    trisect.least_squares(residuals, bounds, max_evals=max_evals, seed=rng, **options)


def finite(residuals):
    return lambda b: np.nan_to_num(residuals(b), nan=HUGE).clip(-HUGE, HUGE)


def by_scipy(residuals, bounds, max_evals, rng, decades=0):
    """From uniform starts, or from starts spread over so many decades below the bounds."""
    lower, upper = bounds.T
    while True:
        start = rng.uniform(lower, upper)
        if decades:
            start = np.where(start > 0, upper, lower) * 10 ** -rng.uniform(0, decades, len(start))
        with contextlib.suppress(ValueError, np.linalg.LinAlgError):
            optimize.least_squares(finite(residuals), start, bounds=bounds.T, x_scale="jac")


def by_lmfit(residuals, bounds, max_evals, rng, method):
    """With its defaults, from a random start; then `leastsq` from the answer; and so on."""
    import lmfit

    def fun(params):
        return finite(residuals)(np.array([each.value for each in params.values()]))

    while True:
        np.random.seed(rng.integers(2**31))  # which is what these methods draw from
        params = lmfit.Parameters()
        for index, (lower, upper) in enumerate(bounds):
            params.add(f"b{index}", rng.uniform(lower, upper), min=lower, max=upper)
        # Half of the budget at most, or some of them would never get to the local step.
        found = lmfit.minimize(fun, params, method, calc_covar=False, max_nfev=max_evals // 2)
        lmfit.minimize(fun, found.params, "leastsq", calc_covar=False)


OWN = {
    "`least_squares`": by_trisect,
    "the same, `concurrency=16`": functools.partial(by_trisect, concurrency=16),
}
PEERS = {
    "SciPy's `least_squares`, uniform restarts": by_scipy,
    "the same, restarts over two decades": functools.partial(by_scipy, decades=2),
    **{
        f"lmfit's `{method}`": functools.partial(by_lmfit, method=method)
        for method in ("differential_evolution", "dual_annealing", "basinhopping", "ampgo")
    },
}


def evaluations(solver, dataset, width, seed, digits=None):
    """For each variable, until the fit is solved. With `digits`, the model is printed to them."""
    problem = Problem(
        f"{dataset.name}-x{width}", dataset.sum_of_squares, dataset.box(width), [dataset.target]
    )

    def solve(meter, stream):
        def residuals(b):
            meter(b)
            exact = dataset.residuals(b)
            if digits is None:
                return exact
            model = (exact + dataset.response).tolist()
            return np.array([printed(each, digits) for each in model]) - dataset.response

        solver(residuals, problem.bounds, meter.max_evals, np.random.default_rng(stream))

    return hits_of(solve, problem, BUDGETS[-1], seed)[0] / problem.dimension


def shares(label, solver, datasets, seeds=SEEDS, digits=None):
    costs = {
        (one.name, width): [evaluations(solver, one, width, seed, digits) for seed in range(seeds)]
        for one in datasets
        for width in nist.WIDTHS
    }
    table = np.array(list(costs.values()))
    missed = {name for (name, _), each in costs.items() if np.median(each) > BUDGETS[-1]}
    return [
        label,
        *(f"{np.mean(table <= budget):.2f}" for budget in BUDGETS),
        " ".join(sorted(missed)),
    ]


def error_rows(datasets):
    """From NIST's second start, so that the parameters come in NIST's order."""
    for one in datasets:
        box, count = one.box(nist.WIDTHS[0]), len(one.answer)
        with np.errstate(all="ignore"):
            fit = trisect.least_squares(
                one.residuals, box, x0=one.starts[:, 1], max_evals=ERROR_BUDGET * count
            )
        # An equally good fit may have its terms in another order.
        misfit = np.abs(np.sort(fit.stderr) / np.sort(one.stderr) - 1).max()
        yield [one.name, "yes" if fit.fun <= one.target else "no", f"{-np.log10(misfit):.1f}"]


def main(folder, *parts):
    datasets, parts = nist.datasets(folder), parts or ("trisect", "peers", "errors")

    def rows():
        if "trisect" in parts:
            yield from (shares(label, solver, datasets) for label, solver in OWN.items())
            yield shares("the same, model printed to 6 digits", by_trisect, datasets, digits=6)
        if "peers" in parts:
            for label, solver in PEERS.items():
                yield shares(label, solver, datasets, 1 if "lmfit" in label else SEEDS)

    if {"trisect", "peers"} & {*parts}:
        print_table(["Solver", *(f"{budget} n" for budget in BUDGETS), "Mostly missed"], rows())
    if "errors" in parts:
        print_table(["Fit", "Solved", "Digits of the worst standard error"], error_rows(datasets))


if __name__ == "__main__":
    main(*sys.argv[1:])
