"""The progress bar, and the watcher through which the command line follows a run."""

import itertools
import threading
import types

import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.runs import CASES, SQUARE, assert_same_run
from trisect._api.run import Run
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables


@pytest.fixture
def minute_each(monkeypatch):
    """An objective whose every evaluation takes a minute on the bar's clock."""
    clock = types.SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr("trisect._runners.progress.time", clock)

    def fun(x):
        clock.now += 60
        return bowl(x)

    return fun


@pytest.mark.parametrize("case", ["outcome", "maximize", "target", "skip", "vectorized"])
def test_the_bar_ends_on_the_result_and_changes_nothing(case, capsys):
    fun, options = CASES[case]
    threads = set(threading.enumerate())
    result = trisect.minimize(fun, **options, progress=True)
    printed = capsys.readouterr()
    assert f"{result.nfev}/70 evaluations, best {result.fun:.6g}" in printed.err.split("\r")[-1]
    assert printed.out == ""
    assert set(threading.enumerate()) <= threads
    assert_same_run(result, trisect.minimize(fun, **options))
    assert capsys.readouterr() == ("", "")


def test_the_best_value_and_the_time_left_are_shown_within_a_batch(minute_each, capsys):
    trisect.minimize(minute_each, SQUARE, "direct", max_evals=10, progress=True)
    assert "2/10 evaluations, best 0.0577778, 08:00 left" in capsys.readouterr().err


def test_replayed_evaluations_do_not_count_towards_the_pace(minute_each, capsys, tmp_path):
    options = {"bounds": SQUARE, "method": "direct", "journal": tmp_path / "run.jsonl"}
    trisect.minimize(bowl, **options, max_evals=48)
    trisect.minimize(minute_each, **options, max_evals=60, progress=True)
    printed = capsys.readouterr().err
    assert "48/60" in printed
    frames = [frame for frame in printed.split("\r") if "left" in frame]
    assert "49/60" in frames[0]
    assert "11:00 left" in frames[0]


def test_a_run_without_a_budget_of_evaluations_has_no_total(minute_each, capsys):
    result = trisect.minimize(minute_each, SQUARE, "direct", max_iters=3, progress=True)
    printed = capsys.readouterr().err
    assert f"\r{result.nfev} evaluations, best" in printed
    assert "left" in printed


def test_a_watcher_sees_each_reading_and_can_end_the_run():
    seen, calls = [], itertools.count()

    def watcher(x, reading):
        seen.append([*x, reading])
        if next(calls) == 2:
            raise LookupError

    run = Run.of(read_variables(SQUARE), "direct", read_options({}))
    with pytest.raises(LookupError) as raised:
        run.execute(CASES["scribbling"][0], watcher)
    history = raised.value.trisect_result.history
    assert seen == np.column_stack([history.x, history.fun]).tolist()
    assert len(seen) == 3
