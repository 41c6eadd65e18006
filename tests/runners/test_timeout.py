"""Evaluations that hang, and workers in odd places."""

import multiprocessing
import re
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.processes import PATIENCE, script, wait_until
from support.runs import SQUARE, assert_same_run

OPTIONS = {"bounds": SQUARE, "method": "direct", "max_evals": 5}


def assert_only_the_far_point_failed(result, seconds):
    serial = trisect.minimize(lambda x: np.nan if x[0] > 0.8 else bowl(x), **OPTIONS)
    np.testing.assert_array_equal(result.history.fun, serial.history.fun)
    assert list(result.history.errors.values()) == [f"timed out after {seconds} s"]


@pytest.mark.parametrize(("workers", "vectorized"), [(1, False), (2, False), (2, True)])
def test_a_point_that_hangs_in_a_process_fails(workers, vectorized):
    def fun(x):
        if np.any(x[..., 0] > 0.8):
            time.sleep(1000)
        return np.square(x - 0.3).sum(axis=-1)

    result = trisect.minimize(fun, **OPTIONS, workers=workers, vectorized=vectorized, timeout=0.5)
    assert_only_the_far_point_failed(result, 0.5)
    assert not multiprocessing.active_children()


def test_a_hang_in_c_that_holds_the_interpreter_is_ended_too():
    def fun(x):
        return re.match("(a+)+b", "a" * 99 * int(x[0] > 0.8)) or np.square(x - 0.3).sum()

    assert_only_the_far_point_failed(trisect.minimize(fun, **OPTIONS, timeout=0.5), 0.5)


@pytest.mark.parametrize("kind", ["executor", "map", "unpicklable"])
def test_where_no_process_can_be_killed_the_evaluation_is_left_behind(kind):
    lock = threading.Lock()

    def fun(x):
        while x[0] > 0.8 and not lock.locked():
            time.sleep(0.01)
        return bowl(x)

    with ThreadPoolExecutor(2) as executor:
        workers = {"executor": executor, "map": map}.get(kind, 1)
        result = trisect.minimize(fun, **OPTIONS, workers=workers, timeout=0.3)
    assert_only_the_far_point_failed(result, 0.3)
    wait_until(lambda: "trisect-evaluation" not in [each.name for each in threading.enumerate()])


def test_a_hang_frees_its_place_among_concurrent_evaluations(tmp_path):
    def fun(x):
        try:
            (tmp_path / "hung").mkdir()
            time.sleep(1000)
        except FileExistsError:
            return float(x @ x)

    result = trisect.minimize(fun, SQUARE, workers=2, concurrency=2, timeout=0.5, max_evals=30)
    assert (result.nfev, list(result.history.errors.values())) == (30, ["timed out after 0.5 s"])


def test_an_objective_may_have_pools_of_its_own():
    def fun(x):
        for start in {"spawn", "forkserver"} & set(multiprocessing.get_all_start_methods()):
            with multiprocessing.get_context(start).Pool(1) as pool:
                value = pool.apply(abs, (-1.5,))
        return value

    assert trisect.minimize(fun, SQUARE, "direct", workers=2, max_evals=1).fun == 1.5


DAEMONIC = """
import multiprocessing, trisect

def main():
    result = trisect.minimize(lambda x: x[0], [(0, 1)], "direct", workers=2, max_evals=3)
    print(result.nfev, multiprocessing.current_process().daemon)

process = multiprocessing.get_context("fork").Process(target=main, daemon=True)
process.start()
process.join()
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_daemonic_process_can_have_workers():
    with script(DAEMONIC, stdout=subprocess.PIPE) as process:
        assert process.communicate(timeout=PATIENCE)[0] == "3 True\n"


def test_more_workers_than_one_wait_can_watch(monkeypatch):
    """As on Windows."""
    monkeypatch.setattr("trisect._runners.workers.worker._MOST_HANDLES", 1)
    result = trisect.minimize(lambda x: x @ x, **OPTIONS, workers=2)
    assert_same_run(result, trisect.minimize(lambda x: x @ x, **OPTIONS))
