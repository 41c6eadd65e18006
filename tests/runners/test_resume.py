"""A resumed run is the unbroken run, and pays only for what the journal lacks."""

import collections
import random
import subprocess
import sys
import time

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.processes import PATIENCE, lines_in, script, wait_until
from support.runs import CASES, CUBE, SQUARE, Counted, assert_same_run, raising

RANDOM = "nlopt:GN_DIRECT_L_RAND"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def interrupt(fun, calls, **options):
    """Run until Ctrl-C comes after so many calls. Returns the number of finished evaluations."""
    left = iter(range(calls))

    def interrupted(x):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return fun(x)

    with pytest.raises(KeyboardInterrupt) as raised:
        trisect.minimize(interrupted, **options)
    assert_same_run(trisect.load(options["journal"]), raised.value.trisect_result)
    return raised.value.trisect_result.nfev


def assert_resumes(fun, calls, path, **options):
    paid, counted = interrupt(fun, calls, **options, journal=path), Counted(fun)
    expected = trisect.minimize(fun, **options)
    assert_same_run(trisect.minimize(counted, **options, journal=path), expected)
    assert counted.points == expected.history.x[paid:].tolist()
    assert_same_run(trisect.load(path), expected)


@pytest.mark.parametrize("method", trisect.registry.names("method"))
def test_every_method_resumes(method, path):
    assert_resumes(rastrigin, 23, path, bounds=CUBE, method=method, max_evals=40, seed=7)


@pytest.mark.parametrize("case", CASES)
def test_every_option_resumes(case, path):
    fun, options = CASES[case]
    assert_resumes(fun, 0 if case == "all fixed" else 2, path, **options)


@pytest.mark.parametrize("case", CASES)
def test_a_finished_run_replays_without_a_call_or_a_write(case, path):
    fun, options = CASES[case]
    expected, before = trisect.minimize(fun, **options, journal=path), path.read_bytes()
    assert_same_run(trisect.minimize(pytest.fail, **options, journal=path), expected)
    assert path.read_bytes() == before


@pytest.mark.parametrize("method", ["auto", "direct-l", "hybrid", RANDOM])
def test_a_larger_budget_extends_the_run(method, path):
    fun = Counted(rastrigin)
    for budget in (50, 120):
        result = trisect.minimize(fun, CUBE, method, max_evals=budget, journal=path)
    assert_same_run(result, trisect.minimize(rastrigin, CUBE, method, max_evals=120))
    assert len(fun.points) == 120


def test_another_method_pays_only_for_its_own_points(path):
    first = trisect.minimize(rastrigin, CUBE, "direct", max_evals=100, journal=path)
    fun = Counted(rastrigin)
    result = trisect.minimize(fun, CUBE, "direct-l", max_evals=100, journal=path)
    assert_same_run(result, trisect.minimize(rastrigin, CUBE, "direct-l", max_evals=100))
    known = first.history.x.tolist()
    assert fun.points == [x for x in result.history.x.tolist() if x not in known]
    assert 0 < len(fun.points) < 90
    assert trisect.load(path).history.x.tolist() == known + fun.points


def test_the_repeats_of_a_noisy_objective_replay_in_order(path):
    class Repeats:
        def run(self, evaluator):
            while True:
                evaluator.evaluate([[0.5], [0.5], [0.25]])

    options = {"bounds": [(0, 1)], "method": Repeats(), "max_evals": 9, "journal": path}
    first = trisect.minimize(
        lambda x: random.random(), **options, workers=lambda f, jobs: map(f, jobs[::-1])
    )
    assert len(set(first.history.fun)) == 9
    assert_same_run(trisect.minimize(pytest.fail, **options), first)


def test_a_run_without_a_seed_resumes_with_the_one_it_drew(path):
    options = {"bounds": CUBE, "method": RANDOM, "max_evals": 200, "seed": None, "journal": path}
    first = trisect.minimize(rastrigin, **options)
    assert_same_run(trisect.minimize(pytest.fail, **options), first)


def test_the_point_that_raised_is_tried_again(path):
    with pytest.raises(ValueError, match="no mesh"):
        trisect.minimize(raising, SQUARE, "direct", journal=path)
    assert trisect.load(path).status is trisect.Status.ERROR
    result = trisect.minimize(bowl, SQUARE, "direct", max_evals=20, journal=path)
    assert np.isfinite(result.history.fun).all()


def test_a_run_of_nothing_but_errors_is_forgotten(path):
    """The user mends the objective, and must not be served the old failures."""
    options = {"bounds": SQUARE, "method": "direct", "max_evals": 20, "on_error": "skip"}
    trisect.minimize(lambda x: 1 / 0, **options, journal=path)
    assert len(trisect.load(path).history.errors) == 20
    expected = trisect.minimize(bowl, **options)
    assert_same_run(trisect.minimize(bowl, **options, journal=path), expected)
    assert_same_run(trisect.minimize(pytest.fail, **options, journal=path), expected)


KILLED = """
import random, sys, time, trisect
from support.objectives import rastrigin

journal, calls, method, workers, budget = sys.argv[1:]

def fun(x):
    with open(calls, "a") as log:
        print(x.tolist(), file=log)
    time.sleep(random.uniform(0, 0.004))
    return rastrigin(x)

trisect.minimize(
    fun, [(-5.12, 5.12)] * 3, method, max_evals=int(budget), workers=int(workers), journal=journal
)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("method", ["direct-l", "hybrid", RANDOM])
def test_sigkill_at_random_moments_repeats_only_what_was_in_flight(method, workers, path):
    calls, budget, kills = path.with_name("calls"), 200, 2
    rng = random.Random(f"{method} {workers}")
    for moment in sorted(rng.sample(range(1, 120), kills)):
        with script(KILLED, path, calls, method, workers, budget, stderr=subprocess.PIPE) as run:
            wait_until(lambda moment=moment: len(lines_in(calls)) >= moment)
            time.sleep(rng.uniform(0, 0.004))
            run.kill()
            assert run.communicate(timeout=PATIENCE)[1] == ""  # which waits for its workers too

    fun = Counted(rastrigin)
    result = trisect.minimize(fun, CUBE, method, max_evals=budget, journal=path)
    expected = trisect.minimize(rastrigin, CUBE, method, max_evals=budget)
    assert_same_run(result, expected)
    assert_same_run(trisect.load(path), expected)
    paid = collections.Counter([*lines_in(calls), *map(str, fun.points)])
    needed = collections.Counter(map(str, expected.history.x.tolist()))
    assert paid.keys() == needed.keys()
    assert (paid - needed).total() <= kills * workers
