"""`auto` beside its peers on BBOB and GKLS: `python tests/benchmarks/auto_suites.py [FOLDER]`.

Prints the tables of docs/performance.md, and draws its picture into FOLDER. Needs the `bench` extra
and the `gkls` package, which is GPL and so no dependency of Trisect.
"""

import functools
import sys
from pathlib import Path

from trisect import bench

BUDGET = 1000
SOLVERS = {
    "auto": "auto",
    "NLopt GN_DIRECT_L": "peer:nlopt.GN_DIRECT_L",
    "SciPy direct": "peer:scipy.direct",
    "SciPy dual_annealing": "peer:scipy.dual_annealing",
    "SciPy differential_evolution": "peer:scipy.differential_evolution",
    "NLopt MLSL with BOBYQA": "peer:nlopt.MLSL",
    "IPOP-CMA-ES": "peer:cma.ipop",
}
# (dimension, distance of the global minimum from the paraboloid's, radius of its basin)
GKLS_CLASSES = (
    (2, 0.9, 0.2),
    (2, 0.9, 0.1),
    (3, 0.66, 0.2),
    (3, 0.9, 0.2),
    (4, 0.66, 0.2),
    (5, 0.66, 0.3),
)


@functools.lru_cache(maxsize=1)
def gkls_function(dimension, distance, radius, seed):
    from gkls import GKLS

    return GKLS(dimension, 10, [-1, 1], -1, distance, radius, gen=seed)


def gkls_value(key, x):
    return gkls_function(*key).get_d_f(x.tolist())


def gkls_cases(seeds=range(1, 101)):
    return [
        bench.Case(
            f"{kind}-{seed}",
            functools.partial(gkls_value, (*kind, seed)),
            [(-1, 1)] * kind[0],
            f_min=-1,
            targets=[1e-4],
        )
        for kind in GKLS_CLASSES
        for seed in seeds
    ]


def print_table(head, rows):
    print("|", " | ".join(head), "|")
    print("|---" * len(head) + "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()


def print_shares(bbob, gkls):
    budgets = (BUDGET // 10, BUDGET)
    head = ["", *(f"{suite}, {budget} n" for suite in ("BBOB", "GKLS") for budget in budgets)]
    rows = [
        [name, *(f"{one.share(name, budget):.3f}" for one in (bbob, gkls) for budget in budgets)]
        for name in bbob.solvers
    ]
    print_table(head, rows)


def print_losses(groups):
    """Wherever some peer leads `auto` by more than 0.05."""
    rows = []
    for budget in (10, BUDGET // 10, BUDGET):
        for name, report in groups.items():
            shares = {solver: report.share(solver, budget) for solver in report.solvers}
            winner = max(shares, key=shares.get)
            if shares[winner] > shares["auto"] + 0.05:
                figures = f"{shares['auto']:.2f}", f"{winner}, {shares[winner]:.2f}"
                rows.append([f"{budget} n", name, *figures])
    print_table(["Budget", "Problems", "`auto`", "The best peer"], rows)


def groups_of(bbob, gkls):
    def named(report, prefix):
        return report.where(lambda case: case.name.startswith(prefix))

    functions = {f"BBOB f{number}": named(bbob, f"f{number}-") for number in range(1, 25)}
    return functions | {f"GKLS {kind}": named(gkls, str(kind)) for kind in GKLS_CLASSES}


def draw(bbob, gkls, folder):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    for ax, title, report in zip(
        figure.subplots(1, 2), ("BBOB", "GKLS"), (bbob, gkls), strict=True
    ):
        report.plot(ax).set_title(title)
    figure.savefig(Path(folder, "auto-profiles.png"), dpi=90)


def publish(bbob, gkls, folder=None):
    print_shares(bbob, gkls)
    print_losses(groups_of(bbob, gkls))
    if folder:
        draw(bbob, gkls, folder)


if __name__ == "__main__":
    suites = bench.suite("bbob"), gkls_cases()
    publish(*(bench.run(SOLVERS, cases, budget=BUDGET) for cases in suites), *sys.argv[1:2])
