"""The test problems' minima, against SciPy's optimizers."""

import numpy as np
import pytest
from scipy import optimize

from trisect import problems

ALL = [problems.get(name) for name in problems.STANDARD + problems.SCALABLE]
ALL += [problems.get(name, 5) for name in problems.SCALABLE]
every_problem = pytest.mark.parametrize("problem", ALL, ids=lambda p: f"{p.name}-{p.dimension}")


@every_problem
def test_the_minimum_is_taken_and_nothing_is_lower(problem):
    assert problem.fun(problem.x_min) == pytest.approx(problem.f_min, abs=1e-10)
    low, high = np.array(problem.bounds).T
    points = np.random.default_rng(0).uniform(low, high, (4000, problem.dimension))
    for start in [problem.x_min, *points[np.argsort(problem.fun(points))[:3]]]:
        polished = optimize.minimize(problem.fun, start, bounds=problem.bounds)
        assert polished.fun >= problem.f_min - 1e-10


@every_problem
def test_a_batch_gives_the_bits_of_its_points(problem):
    low, high = np.array(problem.bounds).T
    points = np.random.default_rng(1).uniform(low, high, (200, problem.dimension))
    assert problem.fun(points).tolist() == [problem.fun(x) for x in points]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("brannin",), "Did you mean 'branin'"),
        (("branin", 3), "dimension 2"),
        (("sphere", 10**9), "1 to 2000"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ValueError, match=message):
        problems.get(*arguments)
