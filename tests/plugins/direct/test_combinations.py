"""Random legal combinations of every registered part, most of which no recipe uses."""

import contextlib
import os
import random

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import random_problem
from support.tiling import assert_tiles
from trisect import Direct, Hybrid, InputError, Status
from trisect_direct import BisectCentre, GlobalBias, Hull, Multilevel, Pareto, SizeSelector

SEEDS = range(int(os.environ.get("TRISECT_COMBINATIONS", "200")))
KINDS = ("measure", "division", "selector", "storage", "ranking", "trigger")
LOCALS = ("nlopt:LN_BOBYQA", "nlopt:LN_COBYLA", "nlopt:LN_NELDERMEAD", "scipy:SLSQP")


def random_part(kind, rng):
    part = trisect.registry.create(kind, rng.choice(trisect.registry.names(kind)))
    if isinstance(part, GlobalBias):
        part = attrs.evolve(part, patience=rng.randint(1, 3), near=rng.choice([None, 0.01]))
    if isinstance(part, GlobalBias | Multilevel):
        part = attrs.evolve(part, selector=random_part(kind, rng))
    if isinstance(part, SizeSelector):
        part = attrs.evolve(part, ties=rng.choice(["all", "oldest", "newest"]))
    if isinstance(part, Hull):
        scale = rng.choice(["best", "median", "mean"])
        part = attrs.evolve(part, eps=rng.choice([0, 1e-4, 0.1]), scale=scale)
    if isinstance(part, Pareto):
        part = attrs.evolve(part, previous=rng.random() < 0.5)
    if isinstance(part, BisectCentre):
        part = attrs.evolve(part, value=rng.choice(["centre", "least", "mean", "blend"]))
    return part


def random_method(rng):
    """The first draw that is not refused."""
    hybrid = rng.random() < 0.2
    while True:
        parts = {kind: random_part(kind, rng) for kind in KINDS}
        parts["scaled"] = rng.random() < 0.7
        if isinstance(parts["selector"], SizeSelector) and rng.random() < 0.3:
            parts["selector"] = rng.choice([GlobalBias, Multilevel])(parts["selector"])
        with contextlib.suppress(InputError):
            if not hybrid:
                return Direct(**parts, local=rng.choice(LOCALS) if rng.random() < 0.3 else None)
            del parts["ranking"], parts["trigger"]
            return Hybrid(**parts, local=rng.choice(LOCALS), local_max_evals=rng.randint(1, 12))


def random_run(seed):
    """A method, and a problem with whatever troubles it says that it can handle."""
    rng = random.Random(seed)
    method = random_method(rng)
    smooth, bounds = random_problem(seed, max_dimension=4)
    options = {"max_evals": rng.randint(1, 400), "seed": seed}
    cut_off = np.quantile(bounds[0], rng.choice([0.3, 0.7, 1, 1]))
    if method.traits.inequalities and rng.random() < 0.6:
        least = np.quantile(bounds[-1], 0.6)
        options["constraints"] = {"type": "ineq", "fun": lambda x: x[-1] - least}
    if rng.random() < 0.2:
        options["x0"] = bounds @ [0.25, 0.75]
    if method.traits.integers and rng.random() < 0.2 and "x0" not in options:
        bounds[0] = np.floor(bounds[0, 0]), np.ceil(bounds[0, 1])
        options["integrality"] = np.arange(len(bounds)) == 0
    return method, lambda x: np.nan if x[0] > cut_off else smooth(x), bounds, options


@pytest.mark.parametrize("seed", SEEDS)
def test_boxes_tile_the_budget_holds_and_the_run_repeats(seed):
    method, fun, bounds, options = random_run(seed)
    print(method)
    calls = []
    result = trisect.minimize(lambda x: calls.append(x) or fun(x), bounds, method, **options)

    assert len(calls) == result.nfev <= options["max_evals"]
    assert result.nfev == options["max_evals"] or result.status is Status.EXHAUSTED
    assert ((bounds[:, 0] <= result.history.x) & (result.history.x <= bounds[:, 1])).all()
    if isinstance(method, Direct):
        assert len(np.unique(result.history.x, axis=0)) == result.nfev

    if result.nit:
        boxes = result.boxes
        if "integrality" in options:  # give each whole number a cell
            cell = options["integrality"].astype(float)
            boxes = attrs.evolve(boxes, upper=boxes.upper + cell)
            assert_tiles(boxes, bounds + np.outer(cell, [0, 1]))
        else:
            assert_tiles(boxes, bounds)
        assert np.isfinite(boxes.value).all()

    for storage in trisect.registry.names("storage"):
        again = trisect.minimize(fun, bounds, attrs.evolve(method, storage=storage), **options)
        assert np.array_equal(again.history.x, result.history.x)


def test_the_draws_reach_every_part_that_can_be_mixed():
    methods = [random_run(seed)[0] for seed in SEEDS]
    missed = []
    for kind in KINDS:
        used = {type(getattr(method, kind, None)) for method in methods}
        names = trisect.registry.names(kind)
        missed += [(kind, n) for n in names if type(trisect.registry.create(kind, n)) not in used]
    # It works only with the rest of its own program, as `nlopt:GN_ORIG_DIRECT`.
    assert missed == [("selector", "nlopt:orig")]
    pairs = {(type(method), type(method.division), type(method.selector)) for method in methods}
    assert len(pairs) > 80
