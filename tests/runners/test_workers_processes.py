"""Worker processes that raise, die or are interrupted, and what they leave behind."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import loky
import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.processes import PATIENCE, is_gone, lines_in, script, wait_until
from support.runs import SQUARE, assert_same_run

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
OPTIONS = {"bounds": SQUARE, "method": "direct", "max_evals": 15}


def is_deadly(x):
    return (x[..., 0] > 0.8) & (x[..., 1] == 0.5)


@pytest.mark.parametrize("vectorized", [False, True])
def test_only_the_point_that_kills_its_worker_fails(vectorized):
    result = trisect.minimize(
        lambda x: os._exit(7) if np.any((x[..., 0] > 0.8) & (x[..., 1] == 0.5)) else bowl(x),
        **OPTIONS,
        vectorized=vectorized,
        workers=2,
        on_error="skip",
    )
    serial = trisect.minimize(lambda x: np.nan if is_deadly(x) else bowl(x), **OPTIONS)
    np.testing.assert_array_equal(result.history.x, serial.history.x)
    np.testing.assert_array_equal(result.history.fun, serial.history.fun)
    assert result.history.errors == {2: "killed its worker (exit code 7)"}


@posix_only
def test_a_deadly_point_is_an_error_unless_skipped():
    def fun(x):
        return os.kill(os.getpid(), signal.SIGKILL) if x[0] > 0.8 else bowl(x)

    with pytest.raises(trisect.TrisectError, match=r"at \[0.83.*SIGKILL") as raised:
        trisect.minimize(fun, **OPTIONS, workers=2)
    assert raised.value.trisect_result.nfev >= 2
    assert not multiprocessing.active_children()


def test_workers_killed_from_outside_cost_nothing():
    def kill_all(state):
        for worker in multiprocessing.active_children() * (state.nit == 1):
            worker.terminate()

    result = trisect.minimize(bowl, **OPTIONS, workers=2, callback=kill_all)
    assert_same_run(result, trisect.minimize(bowl, **OPTIONS))


def test_a_broken_executor_is_an_error_that_names_the_way_out():
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os._exit, (1,)) as pool,
        pytest.raises(trisect.TrisectError, match="With a count"),
    ):
        trisect.minimize(bowl, SQUARE, workers=pool, on_error="skip")


def test_the_objective_s_own_exception_comes_back_with_its_traceback():
    class SolverError(Exception):
        def __init__(self, step, residual):
            super().__init__(f"diverged at step {step}")
            self.residual = residual

    def simulate(x):
        raise SolverError(3, 1e9)

    with pytest.raises(SolverError, match="diverged at step 3") as raised:
        trisect.minimize(simulate, SQUARE, workers=-1)
    assert raised.value.residual == 1e9
    assert "in simulate" in raised.value.__notes__[0]
    assert raised.value.trisect_result.nfev == 0


def test_an_exception_that_cannot_be_pickled_keeps_its_text():
    def fun(x):
        raise RuntimeError("stuck", threading.Lock())

    def through_pickle(function, jobs):
        return [pickle.loads(pickle.dumps(function(job))) for job in jobs]

    with pytest.raises(trisect.TrisectError, match=r"RuntimeError.*stuck"):
        trisect.minimize(fun, SQUARE, workers=through_pickle)


def test_an_objective_that_cannot_travel_is_refused():
    class Unloadable:
        def __reduce__(self):
            return int, ("not a number",)

    for argument, complaint in ((threading.Lock(), "pickled"), (Unloadable(), "cannot load")):
        with pytest.raises(trisect.InputError, match=complaint):
            trisect.minimize(lambda x, _: 0, SQUARE, args=(argument,), workers=2, on_error="skip")
    assert not multiprocessing.active_children()


def test_workers_share_the_cores_among_their_blas_threads(monkeypatch):
    threadpoolctl = pytest.importorskip("threadpoolctl")
    if not threadpoolctl.threadpool_info():
        pytest.skip("this BLAS does not report its threads")
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)

    def threads(x):
        return max(library["num_threads"] for library in threadpoolctl.threadpool_info())

    workers = max(2, loky.cpu_count())
    assert trisect.minimize(threads, SQUARE, max_evals=1, workers=workers).fun == 1


STUCK = """
import os, signal, subprocess, sys, time, trisect

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def fun(x):
    if x[0] != 0.5:
        program = subprocess.Popen(["sleep", "1000"])
        with open({log!r}, "a") as log:
            print(os.getpid(), program.pid, file=log)
        time.sleep(1000)
    return 1.0

try:
    trisect.minimize(fun, [(0, 1)], "direct", workers=2)
except KeyboardInterrupt as interrupt:
    print(interrupt.trisect_result.nfev, interrupt.trisect_result.status.name, flush=True)
    sys.stdin.read()
"""


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_and_none_of_its_programs_outlives_the_run(name, tmp_path):
    log = tmp_path / "pids"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with script(STUCK.format(log=str(log)), start_new_session=True, **pipes) as process:
        wait_until(lambda: len(lines_in(log)) == 2)
        os.killpg(process.pid, getattr(signal, name))  # as a terminal sends it
        if name == "SIGINT":
            assert process.stdout.readline() == "1 INTERRUPTED\n"
            assert all(is_gone(int(line.split()[0])) for line in lines_in(log))
        wait_until(lambda: all(is_gone(int(pid)) for pid in log.read_text().split()))
        assert process.communicate(timeout=PATIENCE)[1] == ""
