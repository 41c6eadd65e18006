"""`auto` with one piece taken out at a time: `python tests/benchmarks/auto_ablation.py`."""

import contextlib
from unittest import mock

import attrs
from auto_suites import BUDGET, gkls_cases, print_shares

import trisect
from trisect import bench, registry

AUTO = registry.create("method", "auto")


def swapped(**parts):
    return attrs.evolve(AUTO, **parts)


def without(search):
    return swapped(trigger=attrs.evolve(AUTO.trigger, **{search: 0}))


def patched(**values):
    """A solver with other values for private constants, which are not settings."""

    def solve(fun, bounds, max_evals, seed):
        with contextlib.ExitStack() as stack:
            for module, constants in values.items():
                name = f"trisect_auto._{module}"
                stack.enter_context(mock.patch.multiple(name, **constants))
            trisect.minimize(fun, bounds, max_evals=max_evals, seed=seed)

    return solve


VARIANTS = {
    "auto": AUTO,
    "no descents": without("descents"),
    "no sweeps": without("sweeps"),
    "no CMA-ES": without("evolution"),
    "descents by BOBYQA": swapped(local=registry.create("local", "nlopt:LN_BOBYQA", xtol_abs=1e-9)),
    "the whole hull (eps = 0)": swapped(selector=attrs.evolve(AUTO.selector, eps=0)),
    "starts from any good box": patched(basins={"_REACH": 0, "_LEAST_REACH": 0}),
    "no run is given up": patched(basins={"_HOPE": 0}, evolution={"_HOPE": 0}),
    "no favoured shares": patched(portfolio={"_FAVOUR": 1}),
}

if __name__ == "__main__":
    suites = bench.suite("bbob", instances=range(1, 4)), gkls_cases(range(1, 41))
    print_shares(*(bench.run(VARIANTS, cases, budget=BUDGET) for cases in suites))
