"""The scheduler of `auto`: shares, concurrent evaluations, and those that it did not ask for."""

import math

import attrs
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import trisect
from support.objectives import bowl, rastrigin
from trisect import Outcome, Status, minimize, problems, registry
from trisect_auto import _portfolio
from trisect_auto._probes import Ripples
from trisect_auto._search import Search

AUTO = registry.create("method", "auto")
ROSENBROCK = problems.get("rosenbrock", 5)


def marking(share, mark):
    """A kind of search whose points can be told by their first coordinate."""

    class Marking(Search):
        def __init__(self, ground):
            self._ground = ground

        def share(self):
            return share

        def start(self, running):
            points = self._ground.rng.random((5, 2))
            points[:, 0] = mark
            yield points

    return Marking


def test_searches_that_gain_nothing_get_the_budget_in_their_shares(monkeypatch):
    monkeypatch.setattr(_portfolio, "SEARCHES", [(marking(2, 0.1), None), (marking(6, 0.2), None)])
    marks = minimize(lambda x: 1.0, [(0, 1)] * 2, max_evals=1800).history.x[:, 0]
    assert [np.sum(marks == 0.1), np.sum(marks == 0.2)] == pytest.approx([400, 1200], abs=15)


def test_a_search_that_keeps_gaining_gets_more(monkeypatch):
    monkeypatch.setattr(_portfolio, "SEARCHES", [(marking(2, 0.1), None), (marking(2, 0.2), None)])
    calls = iter(range(10**6))
    result = minimize(lambda x: -next(calls) * (x[0] == 0.2), [(0, 1)] * 2, max_evals=1000)
    assert np.sum(result.history.x[:, 0] == 0.2) > 8 * np.sum(result.history.x[:, 0] == 0.1) > 0


@pytest.mark.parametrize(("fun", "is_put_off"), [(bowl, True), (rastrigin, False)])
def test_the_probe_for_ripples_is_put_off_in_a_single_valley(fun, is_put_off, monkeypatch):
    started, start = [], Ripples.start
    monkeypatch.setattr(Ripples, "start", lambda *given: started.append(1) or start(*given))
    minimize(fun, [(-5, 4)] * 6, max_evals=400)
    assert (not started) == is_put_off


KINDS = {
    "smooth": (ROSENBROCK.fun, ROSENBROCK.bounds, {}),
    "one variable": (rastrigin, [(-5, 5)], {}),
    "failing": (lambda x: np.where(x[:, 0] < 0.9, math.nan, bowl(x)), [(0, 1)] * 3, {}),
    "integers": (rastrigin, [(-20, 20)] * 4, {"integrality": [1, 1, 1, 0]}),
    "constrained": (
        lambda points: [Outcome(bowl(x), 1 - x[0] - x[1], x[2] - x[1] ** 2) for x in points],
        [(0, 1)] * 3,
        {},
    ),
}


@pytest.mark.parametrize("places", [3, 40])
@pytest.mark.parametrize("kind", KINDS)
def test_concurrent_calls_are_full_and_a_longer_run_extends_a_shorter_one(kind, places):
    fun, bounds, options = KINDS[kind]
    sizes = set()

    def run(rounds):
        return minimize(
            lambda points: sizes.add(len(points)) or fun(points),
            bounds,
            vectorized=True,
            concurrency=places,
            max_evals=rounds * places,
            **options,
        ).history.x

    short, long = run(8), run(20)
    assert sizes == {places}
    np.testing.assert_array_equal(long[: len(short)], short)
    assert len(np.unique(long, axis=0)) == len(long)


def test_many_places_shorten_the_chain_of_steps():
    def rounds(**options):
        calls = []
        result = minimize(
            lambda points: calls.append(0) or ROSENBROCK.fun(points),
            ROSENBROCK.bounds,
            vectorized=True,
            f_target=1e-8,
            **options,
        )
        assert result.status is Status.F_TARGET
        return len(calls)

    assert rounds(concurrency=64) < rounds() / 2


def test_points_that_never_come_back_hold_up_no_descent():
    rng, lost = np.random.default_rng(0), {}
    with trisect.Optimizer([(0, 1)] * 4, concurrency=32, f_target=1e-9, max_evals=600) as optimizer:
        while not optimizer.done:
            asked = optimizer.ask()
            back = [x for x in asked if not lost.setdefault(x.tobytes(), rng.random() < 0.03)]
            optimizer.tell(np.array(back), bowl(np.array(back)))
    assert any(lost.values())
    assert optimizer.result.status is Status.F_TARGET


def test_more_places_than_points():
    options = {"integrality": [1, 1], "vectorized": True, "concurrency": 50}
    result = minimize(bowl, [(0, 3)] * 2, **options)
    assert (result.status, result.nfev, result.x.tolist()) == (Status.EXHAUSTED, 16, [0, 0])


def test_another_local_optimizer_among_concurrent_searches():
    method = attrs.evolve(AUTO, local="scipy:L-BFGS-B")
    assert (
        minimize(bowl, [(0, 1)] * 3, method, vectorized=True, concurrency=8, max_evals=400).fun
        < 1e-9
    )


def test_threads_of_blas_move_no_point():
    problem = problems.get("rosenbrock", 16)
    runs = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            runs.append(minimize(problem.fun, problem.bounds, max_evals=200).history.x)
    np.testing.assert_array_equal(*runs)


@pytest.mark.parametrize(
    ("fun", "narrow", "wide", "target"),
    [
        (ROSENBROCK.fun, [(0, 0.95)] * 5, [(-8, 20)] * 5, 1e-6),
        (
            lambda x: np.sum((x - 1.1) ** 2 + 0.2 * (1 - np.cos(4 * (x - 1.1)))),
            [(0, 1)] * 3,
            [(-14, 7)] * 3,
            1e-6,
        ),
        (problems.get("ackley", 6).fun, [(0.05, 3)] * 6, [(-20, 30)] * 6, 1e-3),
    ],
    ids=["valley", "wavy bowl", "many minima"],
)
def test_a_run_that_just_missed_the_optimum_saves_evaluations_in_wider_bounds(
    fun, narrow, wide, target
):
    prior = minimize(fun, narrow, max_evals=60 * len(narrow))
    alone, helped = (minimize(fun, wide, f_target=target, prior=one) for one in (None, prior))
    assert prior.fun > target >= helped.fun
    assert helped.nfev <= 0.75 * alone.nfev


def test_a_descent_starts_from_each_of_several_starts():
    def fun(x):
        return min(bowl(x), 1e6 * bowl(x - 0.6) - 1, 1e6 * bowl(x + 0.2) - 0.5)

    result = minimize(fun, [(0, 1)] * 3, x0=[[0.1003] * 3, [0.9005] * 3], max_evals=150)
    assert result.fun < -0.999
    assert result.history.fun[result.history.x[:, 0] < 0.2].min() < -0.499
