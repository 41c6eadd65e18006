"""A real Dask cluster, on loopback."""

import logging
import os
import time

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.processes import lines_in, wait_until
from support.runs import CASES, CUBE, SQUARE, assert_same_run

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("case", ["constraints", "vectorized outcome", "target", "scribbling"])
def test_a_client_gives_the_serial_run(client, case):
    fun, options = CASES[case]
    options = options | {"max_evals": 25}
    result = trisect.minimize(fun, **options, workers=client)
    assert_same_run(result, trisect.minimize(fun, **options))


def test_its_executor_pays_for_a_repeated_point(client):
    class Thrice:
        def run(self, evaluator):
            for _ in range(3):
                evaluator.evaluate([[0.5, 0.5]])

    def noise(x):
        return np.random.default_rng().random()

    result = trisect.minimize(noise, SQUARE, Thrice(), workers=client.get_executor())
    assert len(set(result.history.fun)) == 3


def test_the_objective_s_exception_comes_back(client):
    with pytest.raises(ZeroDivisionError) as raised:
        trisect.minimize(lambda x: 1 / int(x[0] < 0.8), SQUARE, "direct", workers=client)
    assert raised.value.trisect_result.nfev >= 2


def test_a_worker_killed_mid_run_changes_nothing(client, tmp_path):
    serial = trisect.minimize(rastrigin, CUBE, "direct", max_evals=40)
    moment, mark = serial.history.x[20], tmp_path / "killed"

    def fun(x):
        if (x == moment).all() and not mark.exists():
            mark.touch()
            os._exit(1)
        return rastrigin(x)

    assert_same_run(trisect.minimize(fun, CUBE, "direct", max_evals=40, workers=client), serial)
    assert mark.exists()


def test_only_the_point_that_kills_its_workers_fails(client, monkeypatch):
    """Dask gives up on all the tasks of the dead worker, the innocent too."""
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    options = {"bounds": [(0, 1)] * 4, "method": "direct", "max_evals": 9, "on_error": "skip"}
    result = trisect.minimize(
        lambda x: os._exit(1) if x[0] < 0.2 else bowl(x), **options, workers=client
    )
    serial = trisect.minimize(lambda x: np.nan if x[0] < 0.2 else bowl(x), **options)
    np.testing.assert_array_equal(result.history.fun, serial.history.fun)
    assert list(result.history.errors.values()) == ["killed its worker (KilledWorker)"]


def logged(path):
    def fun(x):
        time.sleep(0.03 * (1 + x[0]))
        with open(path, "a") as log:
            print(x.tolist(), file=log)
        return np.square(x - 0.3).sum()

    return fun


@pytest.mark.parametrize("concurrency", [None, 3])
@pytest.mark.parametrize("limit", [{"f_target": 0.19}, {"max_time": 0.4}])
def test_a_run_that_stops_early_is_quiet_and_keeps_what_was_running(
    client, limit, concurrency, tmp_path, caplog
):
    calls, path = tmp_path / "calls", tmp_path / "run.jsonl"
    options = {"method": "auto" if concurrency else "direct", "concurrency": concurrency}
    trisect.minimize(logged(calls), [(0, 1)] * 5, **options, **limit, workers=client, journal=path)
    wait_until(lambda: not any(client.processing().values()))
    assert sorted(map(str, trisect.load(path).history.x.tolist())) == sorted(lines_in(calls))
    assert [each for each in caplog.records if each.levelno >= logging.ERROR] == []


def test_a_point_that_hangs_fails(client):
    def fun(x):
        return time.sleep(30 * (x[0] > 0.8)) or x[0]

    result = trisect.minimize(fun, SQUARE, "direct", max_evals=5, workers=client, timeout=0.3)
    assert list(result.history.errors.values()) == ["timed out after 0.3 s"]
