"""Problems from other libraries' suites, and the classic functions in trimmed boxes."""

import contextlib
import functools
import itertools
import tempfile
import zlib

import numpy as np

from suites.meter import Problem
from trisect import bench, problems

# (dimension, distance of the global minimum from the paraboloid's, radius of its basin)
GKLS_CLASSES = (
    (2, 0.9, 0.2),
    (2, 0.9, 0.1),
    (3, 0.66, 0.2),
    (3, 0.9, 0.2),
    (4, 0.66, 0.2),
    (5, 0.66, 0.3),
)
BBOB_ERRORS = np.logspace(2, -8, 51)
CEC_ERRORS = np.logspace(4, -8, 61)
CEC_FUNCTIONS = {2014: range(1, 31), 2017: (1, *range(3, 31)), 2022: range(1, 13)}
TANDEM_KILOGRAMS = np.logspace(0, 3.2, 33)
MISSION_SPEEDS = np.logspace(2, 0, 41)  # km/s
# As shares of the way from the optimum up to the median value in the box.
CLASSIC_ERRORS = np.logspace(-1, -6, 11)
MOST_TRIMMED = 0.5


def bbob(instances=range(1, 6)):
    return [
        Problem(case.name, case.fun, case.bounds, np.add(case.f_min, case.targets))
        for case in bench.suite("bbob", instances=instances)
    ]


@functools.lru_cache(maxsize=1)
def _gkls_function(dimension, distance, radius, number):
    from gkls import GKLS

    return GKLS(dimension, 10, [-1, 1], -1, distance, radius, gen=number)


def gkls():
    def problem(kind, number):
        def fun(x):
            return _gkls_function(*kind, number).get_d_f(x.tolist())

        return Problem(f"{kind}-{number}", fun, [(-1, 1)] * kind[0], [-1 + 1e-4])

    return [problem(kind, number) for kind in GKLS_CLASSES for number in range(1, 101)]


def _trimmed(problem, box):
    """Each bound moves a random part of the way to the optimum, so that no centre is lucky."""
    name = f"{problem.name}-{problem.dimension}d-box{box}"
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    bounds = np.array(problem.bounds, float)
    bounds += rng.uniform(0, MOST_TRIMMED, bounds.shape) * (problem.x_min[:, None] - bounds)
    typical = np.median(problem.fun(rng.uniform(*bounds.T, (1000, problem.dimension))))
    targets = problem.f_min + (typical - problem.f_min) * CLASSIC_ERRORS
    return Problem(name, lambda x: float(problem.fun(x)), bounds, targets)


def classic():
    chosen = [problems.get(name) for name in problems.STANDARD]
    chosen += [problems.get(name, n) for n in (2, 5, 10) for name in problems.SCALABLE]
    return [_trimmed(problem, box) for problem in chosen for box in (1, 2, 3)]


def tandem():
    """The objective is the mass that arrives, negated, or a penalty for too long a flight."""
    from fcmaes.astro import Tandem

    return [
        Problem(f"tandem{number}", one.fun, np.c_[one.bounds.lb, one.bounds.ub], -TANDEM_KILOGRAMS)
        for number, one in enumerate(map(Tandem, range(24)), start=1)
    ]


def missions():
    """The objective is the change of velocity that the spacecraft must make."""
    from fcmaes import astro

    kinds = astro.Cassini1, astro.Cassini2, astro.Rosetta, astro.Messenger, astro.MessFull
    made = {kind.__name__: kind() for kind in kinds}
    return [
        Problem(name, one.fun, np.c_[one.bounds.lb, one.bounds.ub], MISSION_SPEEDS)
        for name, one in made.items()
    ]


def cec(years=(2014, 2022)):
    import minionpy

    @functools.lru_cache(maxsize=1)  # the functions of a year share their tables
    def function(year, number):
        return getattr(minionpy, f"CEC{year}Functions")(number, 10)

    def problem(year, number):
        def fun(x):
            return function(year, number)([x.tolist()])[0]

        targets = function(year, number).f_opt + CEC_ERRORS
        return Problem(f"cec{year}-f{number}", fun, [(-100, 100)] * 10, targets)

    return [problem(year, number) for year in years for number in CEC_FUNCTIONS[year]]


def mixint(instances=(1, 2, 3)):
    import cocoex

    suite = cocoex.Suite(
        "bbob-mixint", f"instances:{','.join(map(str, instances))}", "dimensions:5,10"
    )

    def problem(n, number, instance):
        one = suite.get_problem_by_function_dimension_instance(number, n, instance)
        # COCO gives its optimum away only as a file in the working folder.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            one._best_parameter("print")
            least = one(np.loadtxt("._bbob_problem_best_parameter.txt"))
        return Problem(
            f"f{number}-i{instance}-{n}d",
            lambda x, alive=suite: float(one(x)),
            np.c_[one.lower_bounds, one.upper_bounds],
            least + BBOB_ERRORS,
            tuple(index < one.number_of_integer_variables for index in range(n)),
        )

    return list(itertools.starmap(problem, itertools.product((5, 10), range(1, 25), instances)))
