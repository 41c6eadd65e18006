"""`concurrency=k` keeps k evaluations going, for the default and for a stranger's method."""

import random
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trisect
from support.methods import Wander
from support.objectives import bowl, rastrigin
from support.processes import PATIENCE, lines_in, script, wait_until
from support.runs import CUBE, SQUARE, Counted, assert_same_run, raising
from trisect import Status, minimize

METHODS = ["auto", Wander()]
each_method = pytest.mark.parametrize("method", METHODS, ids=str)


@pytest.fixture
def threads():
    with ThreadPoolExecutor(6) as executor:
        yield executor


def unsteady(x):
    time.sleep(random.uniform(0, 0.002))
    return rastrigin(x)


def tell_at_random(optimizer, count, seed=0):
    rng, sizes = np.random.default_rng(seed), []
    while not optimizer.done and len(sizes) < count:
        points = optimizer.ask()
        sizes.append(len(points))
        x = points[rng.integers(len(points))]
        optimizer.tell(x, rastrigin(x))
    return sizes


@each_method
def test_each_tell_makes_room_for_a_new_point(method):
    optimizer = trisect.Optimizer(CUBE, method, concurrency=5, max_evals=60)
    assert tell_at_random(optimizer, 100) == [5] * 56 + [4, 3, 2, 1]
    assert (optimizer.result.nfev, optimizer.result.status) == (60, Status.MAX_EVALS)


def test_a_concurrency_of_one_is_the_serial_run_point_by_point():
    optimizer = trisect.Optimizer(CUBE, concurrency=1, max_evals=60)
    assert tell_at_random(optimizer, 100) == [1] * 60
    assert_same_run(optimizer.result, minimize(rastrigin, CUBE, max_evals=60))


@each_method
def test_a_slow_evaluation_holds_up_no_other(method, threads):
    calls, others_done = [], threading.Event()

    def fun(x):
        calls.append(x)
        if len(calls) == 12:
            assert others_done.wait(PATIENCE)
        elif len(calls) == 80:
            others_done.set()
        return rastrigin(x)

    result = minimize(fun, CUBE, method, concurrency=4, workers=threads, max_evals=80)
    assert result.nfev == len(calls) == 80


@each_method
def test_no_more_than_k_run_at_once(method, threads):
    places = threading.BoundedSemaphore(3)

    def fun(x):
        assert places.acquire(blocking=False)
        value = unsteady(x)
        places.release()
        return value

    assert minimize(fun, CUBE, method, concurrency=3, workers=threads, max_evals=60).nfev == 60


@each_method
def test_a_vectorised_objective_gets_k_points_in_a_run_fixed_by_its_seed(method, tmp_path):
    sizes, options = [], {"method": method, "concurrency": 7, "vectorized": True, "max_evals": 73}
    result = minimize(lambda x: sizes.append(len(x)) or rastrigin(x), CUBE, **options)
    assert sizes == [7] * 10 + [3]
    path, fun = tmp_path / "run.jsonl", Counted(rastrigin)
    minimize(fun, CUBE, **options | {"max_evals": 31}, journal=path)
    assert_same_run(minimize(fun, CUBE, **options, journal=path), result)
    assert len(fun.points) == 73


@each_method
def test_the_journal_replays_the_timing(method, threads, tmp_path):
    options = {"method": method, "concurrency": 6, "journal": tmp_path / "run.jsonl"}
    result = minimize(unsteady, CUBE, **options, workers=threads, max_evals=90)
    assert_same_run(minimize(pytest.fail, CUBE, **options, workers=threads, max_evals=90), result)
    assert_same_run(trisect.load(options["journal"]), result)


@each_method
def test_a_new_optimizer_awaits_the_points_that_were_out(method, tmp_path):
    options = {"method": method, "concurrency": 4, "journal": tmp_path / "run.jsonl"}
    with trisect.Optimizer(CUBE, **options) as optimizer:
        tell_at_random(optimizer, 30)
        awaited = optimizer.ask()
    with trisect.Optimizer(CUBE, **options) as optimizer:
        np.testing.assert_array_equal(optimizer.ask(), awaited)
        assert optimizer.result.nfev == 30


@each_method
@pytest.mark.parametrize("concurrency", [None, 2, 5])
def test_a_journal_resumes_under_another_concurrency(method, concurrency, threads, tmp_path):
    options = {"method": method, "workers": threads, "journal": tmp_path / "run.jsonl"}
    fun = Counted(unsteady)
    minimize(fun, CUBE, **options, concurrency=5, max_evals=40)
    result = minimize(fun, CUBE, **options, concurrency=concurrency, max_evals=70)
    assert sorted(result.history.x.tolist()) == sorted(fun.points)
    assert len(np.unique(fun.points, axis=0)) == 70


@each_method
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"f_target": 25}, Status.F_TARGET),
        ({"max_time": 0.05}, Status.MAX_TIME),
        ({"max_iters": 3}, Status.MAX_ITERS),
        ({"callback": lambda state: True}, Status.CALLBACK),
    ],
)
def test_whatever_ends_the_run_the_evaluations_that_are_out_are_kept(
    method, limit, status, threads, tmp_path
):
    fun, path = Counted(unsteady), tmp_path / "run.jsonl"
    box = [(-4, 6)] * 3
    result = minimize(fun, box, method, **limit, concurrency=6, workers=threads, journal=path)
    threads.shutdown()
    assert result.status is status
    assert sorted(result.history.x.tolist()) == sorted(fun.points)
    assert_same_run(trisect.load(path), result)


@each_method
def test_an_error_ends_the_run_and_keeps_the_other_values(method, threads):
    fun = Counted(raising)
    with pytest.raises(ValueError, match="no mesh") as raised:
        minimize(fun, SQUARE, method, concurrency=6, workers=threads)
    kept = raised.value.trisect_result.history.x.tolist()
    assert sorted(kept) == sorted(x for x in fun.points if x[0] <= 0.6)


@each_method
def test_a_small_grid_is_used_up_once(method, threads):
    fun = Counted(bowl)
    options = {"integrality": True, "concurrency": 5, "workers": threads}
    result = minimize(fun, [(0, 2)] * 2, method, **options)
    assert (len(fun.points), result.nfev, result.status) == (9, 9, Status.EXHAUSTED)


KILLED = """
import random, sys, time, trisect
from support.objectives import rastrigin

def fun(x):
    with open(CALLS, "a") as log:
        print(x.tolist(), file=log)
    time.sleep(random.uniform(0, 0.004))
    return rastrigin(x)

CALLS = sys.argv[2]
trisect.minimize(
    fun, [(-5.12, 5.12)] * 3, max_evals=10**5, workers=2, concurrency=2, journal=sys.argv[1]
)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_sigkill_loses_only_what_was_in_flight(tmp_path):
    path, calls = tmp_path / "run.jsonl", tmp_path / "calls"
    for moment in (30, 70):
        with script(KILLED, path, calls, stderr=subprocess.PIPE) as run:
            wait_until(lambda moment=moment: len(lines_in(calls)) >= moment)
            run.kill()
            run.communicate(timeout=PATIENCE)
    held = trisect.load(path).history.x.tolist()
    assert len(lines_in(calls)) - 2 * 2 <= len(held) == len(np.unique(held, axis=0))
    fun = Counted(rastrigin)
    result = minimize(fun, CUBE, max_evals=len(held) + 9, journal=path)
    assert (len(fun.points), result.nfev) == (9, len(held) + 9)


def test_a_method_with_a_fixed_sequence_keeps_it_and_says_so(threads):
    with pytest.warns(UserWarning, match="concurrency=6 has no effect"):
        result = minimize(bowl, SQUARE, "direct", concurrency=6, workers=threads, max_evals=30)
    assert_same_run(result, minimize(bowl, SQUARE, "direct", max_evals=30))


def slow(x):
    time.sleep(0.003)
    return bowl(x)


@pytest.mark.parametrize("method", [*METHODS, "hybrid"], ids=str)
def test_idle_workers_are_reported_once_with_the_option_to_use(method):
    with ThreadPoolExecutor(30) as many, pytest.warns(UserWarning, match="concurrency=30") as said:
        minimize(slow, SQUARE, method, workers=many, max_evals=70)
    assert len(said) == 1


@each_method
@pytest.mark.filterwarnings("error")
def test_busy_workers_are_not_reported(method, threads):
    assert minimize(slow, SQUARE, method, workers=threads, concurrency=6, max_evals=90).nfev == 90


def test_sample_waits_for_its_own_batch_and_loses_no_ticket(threads):
    class Mixed(Wander):
        def run(self, evaluator):
            tickets = evaluator.submit([[0.1], [0.2], [0.1]])
            assert evaluator.evaluate([[0.7], [0.8]]) == pytest.approx([0.7, 0.8])
            rows = {}
            while len(rows) < 3:
                rows.update(evaluator.collect())
            assert evaluator.values[[rows[each] for each in tickets]].tolist() == [0.1, 0.2, 0.1]
            evaluator.collect()

    for workers in (1, threads):
        with pytest.raises(trisect.PluginError, match="no point submitted") as raised:
            minimize(lambda x: x[0], [(0, 1)], Mixed(), concurrency=3, workers=workers)
        assert raised.value.trisect_result.nfev == 4


@pytest.mark.parametrize("concurrency", [0, 2.5, "4", True, 10**9])
def test_a_bad_concurrency_is_refused(concurrency):
    with pytest.raises(trisect.InputError, match="concurrency"):
        minimize(pytest.fail, SQUARE, concurrency=concurrency)
