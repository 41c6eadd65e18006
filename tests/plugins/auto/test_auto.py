"""The default method, without constraints."""

import math

import attrs
import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.stats import ortho_group

import trisect
from support.objectives import bowl, constant, random_problem, rastrigin
from support.tiling import assert_tiles
from trisect import Status, minimize, problems, registry

AUTO = registry.create("method", "auto")


def valley(n, condition, power=2):
    """A rotated sum of powers with its minimum of 0 at 0.3."""
    stretch = ortho_group.rvs(n, random_state=0) * np.geomspace(1, condition ** (1 / power), n)
    return lambda x: (np.abs((x - 0.3) @ stretch) ** power).sum(axis=-1)


def reaches(target, fun, bounds, max_evals, method=AUTO):
    result = minimize(fun, bounds, method, f_target=target, max_evals=max_evals, vectorized=True)
    return result.status is Status.F_TARGET


def without(search):
    return attrs.evolve(AUTO, trigger=attrs.evolve(AUTO.trigger, **{search: 0}))


@pytest.mark.parametrize("name", problems.STANDARD)
def test_the_standard_functions_to_eight_digits(name):
    problem = problems.get(name)
    assert reaches(problem.f_min + 1e-8, problem.fun, problem.bounds, 1000 * problem.dimension)


@pytest.mark.parametrize(
    ("search", "fun", "bounds", "target", "budget"),
    [
        ("descents", valley(8, 1e8), [(-1, 2)] * 8, 1e-8, 800),
        ("sweeps", rastrigin, [(-5.12, 5.12)] * 10, 1 + 1e-8, 2000),
        ("evolution", lambda x: np.floor(300 * valley(5, 30, 1)(x)), [(-1, 2)] * 5, 0, 3000),
    ],
)
def test_each_search_solves_what_the_others_do_not(search, fun, bounds, target, budget):
    assert reaches(target, fun, bounds, budget)
    assert not reaches(target, fun, bounds, budget, without(search))


def test_most_narrow_wells_in_the_side_of_a_bowl_are_found():
    def finds(method, centre):
        def fun(x):
            return bowl(x) - (bowl(centre) + 0.5) * np.exp(-100 * bowl(x - centre + 0.3))

        return reaches(-0.45, fun, [(-1, 1)] * 3, 3000, method)

    centres = np.random.default_rng(0).uniform(-0.9, 0.9, (10, 3))
    by_auto, by_direct = (sum(finds(one, c) for c in centres) for one in (AUTO, "direct"))
    assert by_auto >= max(7, by_direct + 2)


@pytest.mark.parametrize(("a", "b"), [(1e-9, 0), (1e-9, 1e-6), (1e9, -1e12), (1e-200, 0)])
@pytest.mark.parametrize("name", ["rosenbrock", "rastrigin"])
def test_the_units_of_the_values_do_not_matter(name, a, b):
    problem = problems.get(name, 4)
    target = a * (problem.f_min + 1e-7) + b
    assert reaches(target, lambda x: a * problem.fun(x) + b, problem.bounds, 800)


def test_a_power_of_two_in_values_or_bounds_moves_no_point():
    fun, bounds = random_problem(3)
    scales = 2.0 ** np.linspace(-40, 40, len(bounds)).round()
    plain = minimize(fun, bounds, max_evals=1500)
    scaled = minimize(lambda x: fun(x / scales) / 4**15, bounds * scales[:, None], max_evals=1500)
    np.testing.assert_array_equal(scaled.history.x / scales, plain.history.x)


def test_values_in_single_precision():
    fun = valley(5, 1e3)
    assert reaches(1 + 1e-6, lambda x: (1 + fun(x)).astype(np.float32), [(-1, 2)] * 5, 1000)


def test_a_minimum_at_the_edge_of_where_the_objective_fails():
    def fun(x):
        return np.where(x.sum(axis=-1) < 1.6, math.nan, bowl(x))

    assert reaches(0.04 + 1e-7, fun, [(0, 1)] * 4, 4000)


def test_twenty_evaluations_solve_a_bowl():
    assert reaches(1e-12, bowl, [(0, 1)] * 3, 20)


def test_forty_dimensions():
    assert reaches(1e-8, valley(40, 100), [(-1, 2)] * 40, 4000)
    assert reaches(1 + 1e-6, rastrigin, [(-5.12, 5.12)] * 40, 10_000)


def test_a_descent_starts_from_x0_although_other_points_are_better():
    def fun(x):
        return np.minimum(bowl(x), 1e6 * bowl(x - 0.6) - 1)

    assert minimize(fun, [(0, 1)] * 4, x0=[0.9005] * 3 + [0.901], max_evals=200).fun < -0.999


@pytest.mark.parametrize("kind", ["constant", "rugged", "ever better"])
def test_the_partition_goes_on_whatever_the_local_searches_gain(kind):
    calls = iter(range(10**6))
    fun = {"constant": constant, "rugged": rastrigin, "ever better": lambda x: -next(calls)}[kind]
    counts = []
    minimize(fun, [(-5, 5)] * 2, max_evals=8000, callback=lambda state: counts.append(state.nfev))
    assert np.diff([*counts, 8000]).max() < 4000


@pytest.mark.parametrize("fun", [constant, bowl, rastrigin])
def test_samples_become_dense(fun):
    points = minimize(fun, [(-5, 5)] * 2, max_evals=4000, vectorized=True).history.x
    assert np.histogram2d(*points.T, bins=9, range=[(-5, 5)] * 2)[0].min() > 0


@pytest.mark.parametrize("name", ["sphere", "rastrigin", "rosenbrock", "ackley"])
def test_batches_keep_eight_workers_busy(name):
    problem, sizes = problems.get(name, 6), []

    def fun(points):
        sizes.append(len(points))
        return problem.fun(points)

    minimize(fun, problem.bounds, max_evals=500, vectorized=True)
    assert sum(sizes) / sum(math.ceil(size / 8) for size in sizes) > 3.3


@pytest.mark.parametrize("seed", range(8))
def test_a_longer_run_extends_a_shorter_one_and_repeats_no_point(seed):
    fun, bounds = random_problem(seed)
    short, long = (minimize(fun, bounds, max_evals=evals, seed=seed) for evals in (333, 900))
    np.testing.assert_array_equal(long.history.x[:333], short.history.x)
    assert len(np.unique(long.history.x, axis=0)) == long.nfev
    assert_tiles(long.boxes, bounds)


def test_the_objective_keeps_its_own_floating_point_settings():
    seen = set()
    with np.errstate(over="raise"):
        minimize(lambda x: seen.add(np.geterr()["over"]) or rastrigin(x), [(-5, 5)] * 2)
    assert seen == {"raise"}


def test_the_portfolio_needs_the_unit_cube():
    with pytest.raises(trisect.InputError, match="scaled=True"):
        attrs.evolve(AUTO, scaled=False)


@pytest.mark.parametrize("seed", range(10))
def test_descent_finds_the_minimum_of_least_squares_within_bounds(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 14)
    matrix, wanted = rng.normal(size=(n + 2, n)) * np.geomspace(1, 30, n), rng.normal(0, 3, n + 2)
    least = 2 * lsq_linear(matrix, wanted, bounds=(-0.5, 1), method="bvls").cost

    def fun(x):
        return np.square(x @ matrix.T - wanted).sum(axis=-1)

    method = trisect.Direct(local="descent")
    assert reaches(least + 1e-9, fun, [(-0.5, 1)] * n, 60 * (n + 1), method)
