"""The local step as a local optimizer."""

import math

import numpy as np
import pytest

import trisect
from support import kofler
from support.objectives import bowl
from trisect import Status, problems
from trisect.parts import LocalProblem, Traits

LOCAL = trisect.registry.create("local", "bbowda")


@pytest.fixture(autouse=True)
def no_run_fails(caplog):
    """An error of a local optimizer is only logged."""
    caplog.set_level("INFO", "trisect")
    yield
    assert not caplog.get_records("call")


class OneRun:
    """Evaluates some points, then makes one local run."""

    def __init__(self, start, earlier=(), scaled=True, **settings):
        self.traits = Traits(inequalities=True, equalities=True, integers=True, scaled=scaled)
        self.start, self.earlier, self.settings = start, earlier, settings

    def run(self, evaluator):
        evaluator.evaluate(np.reshape(self.earlier, (-1, evaluator.dimension)))
        LOCAL.solve(LocalProblem(evaluator, self.start, **self.settings))


def test_it_follows_a_curved_valley_and_stops_by_itself():
    problem = kofler.explicit_rosenbrock(2)
    result = trisect.minimize(problem.fun, problem.bounds, OneRun([0.1, 0.6]))
    assert result.fun < 1e-12
    assert result.nfev < 150


def test_with_earlier_points_the_first_step_goes_to_the_minimum():
    earlier = np.random.default_rng(0).random((12, 2))
    history = trisect.minimize(bowl, [(0, 1)] * 2, OneRun([0.35, 0.33], earlier)).history
    assert history.x[12:14] == pytest.approx(np.array([[0.35, 0.33], [0.3, 0.3]]), abs=1e-3)


def test_it_keeps_to_its_box_in_the_user_s_units():
    box = {"lower": np.array([1.0, -100]), "upper": np.array([2.0, 100])}
    method = OneRun([1.5, 50], earlier=[[0.3, 0.3]], scaled=False, **box)
    history = trisect.minimize(bowl, [(-3, 3), (-100, 100)], method).history
    assert history.x[1:, 0].min() >= 1
    assert history.fun[1:].min() == pytest.approx(0.7**2)


def test_points_with_other_integer_values_are_not_in_the_model():
    def fun(x):
        return (x[1] - x[0] / 4) ** 2

    method = OneRun([0.5, 0.9], earlier=np.column_stack([[0.1] * 9, np.linspace(0, 1, 9)]))
    history = trisect.minimize(fun, [(0, 2), (0, 1)], method, integrality=[1, 0]).history
    assert set(history.x[9:, 0]) == {1}
    assert history.fun[9:16].min() < 1e-10


def test_it_turns_back_from_failures():
    def fun(x):
        return math.nan if x[0] > 0.35 else bowl(x)

    assert trisect.minimize(fun, [(0, 1)] * 2, OneRun([0.2, 0.8])).fun < 1e-12


def test_xtol_shortens_the_run():
    def evaluations(**options):
        return trisect.minimize(bowl, [(0, 1)] * 2, OneRun([0.9, 0.8]), **options).nfev

    assert evaluations(xtol_rel=1e-2) < evaluations()


@pytest.mark.parametrize(
    "problem", [*kofler.FIVE, problems.get("hartman3")], ids=lambda problem: problem.name
)
def test_it_finishes_what_direct_begins(problem):
    method = trisect.Direct(ranking="glce", local="bbowda")
    target = problem.f_min + 1e-5 * abs(problem.f_min)
    result = trisect.minimize(problem.fun, problem.bounds, method, max_evals=100, f_target=target)
    assert result.status is Status.F_TARGET
