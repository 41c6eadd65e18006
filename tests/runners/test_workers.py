"""Workers of every kind give the serial run."""

import multiprocessing
import random
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.processes import wait_until
from support.runs import CASES, CUBE, SQUARE, Counted, assert_same_run, raising


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield executor


def unsteady(fun):
    """The same objective, whose evaluations finish in no fixed order."""

    def delayed(x):
        time.sleep(random.uniform(0, 0.001))
        return fun(x)

    return delayed


def backwards(function, items):
    return (function(item) for item in reversed(items))


@pytest.mark.parametrize("method", trisect.registry.names("method"))
def test_every_method_gives_the_serial_run(method, threads):
    result = trisect.minimize(unsteady(rastrigin), CUBE, method, max_evals=40, workers=threads)
    assert_same_run(result, trisect.minimize(rastrigin, CUBE, method, max_evals=40))


@pytest.mark.parametrize("kind", ["executor", "map", "executor's map", "backwards"])
@pytest.mark.parametrize("case", CASES)
def test_every_option_gives_the_serial_run(case, kind, threads):
    fun, options = CASES[case]
    workers = {"executor": threads, "map": map, "executor's map": threads.map}.get(kind, backwards)
    result = trisect.minimize(unsteady(fun), **options, workers=workers)
    assert_same_run(result, trisect.minimize(fun, **options))


@pytest.mark.parametrize("case", ["constraints", "vectorized outcome", "target"])
def test_processes_give_the_serial_run(case):
    fun, options = CASES[case]
    result = trisect.minimize(lambda x: fun(x), **options, workers=2)
    assert_same_run(result, trisect.minimize(fun, **options))
    assert not multiprocessing.active_children()


def test_the_standard_library_s_processes_serve_and_stay_open():
    fun, options = CASES["outcome"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for workers in (pool, pool.map):
            result = trisect.minimize(fun, **options, workers=workers)
            assert_same_run(result, trisect.minimize(fun, **options))


def test_a_batch_is_evaluated_at_the_same_time(threads):
    together = threading.Barrier(4, timeout=60)

    def fun(x):
        if (x != 0.5).any():
            together.wait()
        return bowl(x)

    assert trisect.minimize(fun, SQUARE, "direct", max_evals=5, workers=threads).nfev == 5


def test_a_vectorised_batch_is_split_among_the_workers(threads):
    sizes = []

    def fun(x):
        sizes.append(len(x))
        return bowl(x)

    trisect.minimize(fun, [(0, 1)] * 5, "direct", max_evals=11, vectorized=True, workers=threads)
    assert sorted(sizes) == [1, 2, 2, 3, 3]


def test_the_batch_s_first_error_is_raised_and_finished_values_are_kept(threads, tmp_path):
    """The first point fails last, when the second has failed and the other two have values."""
    batch = trisect.minimize(bowl, SQUARE, "direct", max_evals=5).history.x[1:].tolist()
    started, journal = threading.Barrier(4, timeout=60), tmp_path / "run.jsonl"

    def fun(x):
        if x.tolist() in batch:
            started.wait()
        if x.tolist() == batch[0]:
            wait_until(lambda: trisect.load(journal).nfev == 3)
        if x.tolist() in batch[:2]:
            raise KeyError(batch.index(x.tolist()))
        return bowl(x)

    with pytest.raises(KeyError, match="0") as raised:
        trisect.minimize(fun, SQUARE, "direct", workers=threads, journal=journal)
    assert raised.value.trisect_result.history.x[1:].tolist() == batch[2:]


def test_an_eager_map_keeps_the_values_after_the_error():
    with pytest.raises(ValueError, match="no mesh") as raised:
        trisect.minimize(raising, SQUARE, "direct", workers=lambda f, jobs: list(map(f, jobs)))
    assert raised.value.trisect_result.nfev == 4


def test_an_error_after_the_target_is_not_raised():
    """A serial run would never have come to that point."""
    options = {"method": "direct", "f_target": 0.06}
    result = trisect.minimize(raising, SQUARE, **options, workers=backwards)
    assert_same_run(result, trisect.minimize(raising, SQUARE, **options))


def test_no_more_is_started_once_the_time_is_up_and_no_value_is_lost():
    fun = Counted(lambda x: time.sleep(0.02) or bowl(x))
    with ThreadPoolExecutor(2) as workers:
        result = trisect.minimize(fun, [(0, 1)] * 500, "direct", max_time=0.3, workers=workers)
    assert result.status is trisect.Status.MAX_TIME
    assert result.nfev == len(fun.points) < 1000


def test_a_wrong_return_value_is_not_skipped(threads):
    with pytest.raises(TypeError, match="one real number"):
        trisect.minimize(lambda x: None, SQUARE, workers=threads, on_error="skip")


@pytest.mark.parametrize("workers", [0, -2, 2.5, "4", True, None, np.nan, ThreadPoolExecutor])
def test_other_workers_are_refused(workers):
    with pytest.raises(trisect.InputError, match="workers must be"):
        trisect.minimize(bowl, SQUARE, workers=workers)


@pytest.mark.parametrize("workers", [lambda f, jobs: [], lambda f, jobs: None, lambda f, jobs: [1]])
def test_a_function_that_is_no_map_is_refused(workers):
    with pytest.raises(trisect.InputError, match="workers"):
        trisect.minimize(bowl, SQUARE, workers=workers)
