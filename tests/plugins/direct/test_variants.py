"""The named variants as wholes. tests/problem/test_inputs.py gives them troublesome input."""

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import rastrigin
from support.published import PUBLISHED, VARIANTS, standard_counts
from support.tiling import assert_tiles

every_variant = pytest.mark.parametrize("name", VARIANTS)


@every_variant
def test_a_variant_is_only_a_choice_of_registered_parts(name):
    method = trisect.registry.create("method", name)
    assert type(method) is trisect.Direct
    for kind in ("measure", "division", "selector", "trigger"):
        known = {type(trisect.registry.create(kind, each)) for each in trisect.registry.names(kind)}
        assert type(getattr(method, kind)) in known
    assert repr(method.selector) in str(method)
    assert attrs.evolve(method, storage="sorted").selector == method.selector


@pytest.mark.parametrize("name", [name for name in VARIANTS if not PUBLISHED[name]])
def test_a_variant_without_published_counts_solves_the_standard_functions(name):
    assert max(standard_counts(name)) < 3000


@every_variant
@pytest.mark.parametrize("bounds", [[(0, 1)], [(-7.3, 11.9)] * 2, [(1e6, 1e6 + 1e-6), (0, 1)]])
def test_a_minimum_is_refined_to_the_limit_of_precision_without_a_repeat(name, bounds):
    minimiser = np.array(bounds) @ [0.69, 0.31]

    def fun(x):
        return np.sqrt(np.abs(x - minimiser)).sum(axis=-1)

    result = trisect.minimize(fun, bounds, name, max_evals=2500, vectorized=True)
    assert len(np.unique(result.history.x, axis=0)) == result.nfev == 2500


@every_variant
def test_one_method_object_serves_nested_runs(name):
    method, bounds = trisect.registry.create("method", name), [(-3, 4)] * 2

    def run_another(state):
        trisect.minimize(lambda x: -rastrigin(x), [(0, 1)] * 3, method, max_evals=20)

    alone = trisect.minimize(rastrigin, bounds, method, max_evals=200)
    nested = trisect.minimize(rastrigin, bounds, method, max_evals=200, callback=run_another)
    assert np.array_equal(alone.history.x, nested.history.x)
    assert_tiles(nested.boxes, bounds)


@pytest.mark.parametrize("name", ["direct", "birect", "direct-m", "halrect", "mrdirect"])
@pytest.mark.parametrize("scale", [1e-7, 1e-12, 1e-200])
def test_small_values_do_not_tie_for_being_small(name, scale):
    problem = trisect.problems.get("hartman6")

    def error(factor):
        result = trisect.minimize(
            lambda x: factor * problem.fun(x), problem.bounds, name, max_evals=2000
        )
        return result.fun / factor - problem.f_min

    assert error(scale) == pytest.approx(error(1), rel=1e-3)


def test_a_penalty_does_not_make_small_values_tie():
    def best(factor):
        def fun(x):
            return factor * (1e15 if x[0] > 0.7 else np.square(x - 0.3).sum())

        return trisect.minimize(fun, [(0, 1)] * 3, "direct", max_evals=1000).fun / factor

    assert best(1e-15) == pytest.approx(best(1))
