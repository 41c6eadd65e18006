"""A failure that is not the point's fault is not kept as the point's; nor is any line lost."""

import os
import shutil
import subprocess

import pytest

import trisect
from support.objectives import bowl
from support.processes import PATIENCE, script
from support.runs import SQUARE, Counted, assert_same_run, raising
from trisect._api.run import Run
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables

OPTIONS = {"max_evals": 200, "on_error": "skip"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def lapsing(working_calls):
    def fun(x):
        if len(counted.points) > working_calls:
            raise OSError("no licence")
        return bowl(x)

    return (counted := Counted(fun))


def guarded(fun, path):
    run = Run.of(read_variables(SQUARE), "direct", read_options(OPTIONS | {"journal": path}))
    return run.execute(fun, checks_outages=True)


def test_errors_that_end_a_journal_are_tried_again(path):
    trisect.minimize(lapsing(10), SQUARE, "direct", **OPTIONS, journal=path)
    fun = Counted(bowl)
    with pytest.warns(UserWarning, match="ends in 190 errors"):
        result = trisect.minimize(fun, SQUARE, "direct", **OPTIONS, journal=path)
    assert_same_run(result, trisect.minimize(bowl, SQUARE, "direct", **OPTIONS))
    assert_same_run(trisect.load(path), result)
    assert len(fun.points) == 190


def test_a_run_that_ends_among_familiar_errors_is_free_to_repeat(path):
    class Outwards:
        def run(self, evaluator):
            evaluator.evaluate([[0.9, 0.5], [0.5, 0.5], *([0.7 + k / 99, 0.5] for k in range(20))])

    first = trisect.minimize(raising, SQUARE, Outwards(), **OPTIONS, journal=path)
    assert len(first.history.errors) == 21
    assert_same_run(
        trisect.minimize(pytest.fail, SQUARE, Outwards(), **OPTIONS, journal=path), first
    )


@pytest.mark.parametrize("working_calls", [10, 196])
def test_a_guarded_run_stops_soon_and_keeps_no_failure(working_calls, path):
    fun = lapsing(working_calls)
    with pytest.raises(trisect.TrisectError, match=r"worked before.*no licence"):
        guarded(fun, path)
    assert len(fun.points) <= working_calls + 10
    assert (trisect.load(path).nfev, trisect.load(path).history.errors) == (working_calls, {})
    assert_same_run(guarded(bowl, path), trisect.minimize(bowl, SQUARE, "direct", **OPTIONS))


def test_a_large_failing_region_is_no_outage_and_is_not_paid_for_again(path):
    fun = Counted(lambda x: 1 / int(x.tolist() == [0.5, 0.5]))
    assert len(guarded(fun, path).history.errors) == 199
    assert 200 < len(fun.points) < 210
    assert len(guarded(pytest.fail, path).history.errors) == 199


SIGNALLED = """
import os, signal, subprocess, sys, threading, trisect

def fun(x):
    if x[0] != 0.5:
        try:
            subprocess.run(["sh", "-c", "kill -TERM $$"], check=True)
        finally:
            threading.Timer(0.002, os.kill, (os.getpid(), signal.SIGTERM)).start()
    return 1.0

trisect.minimize(fun, [(0, 1)], "direct", on_error="skip", journal=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_signal_that_reaches_the_simulator_first_is_not_the_point_s_failure(path):
    with script(SIGNALLED, path) as process:
        assert process.wait(PATIENCE) == -15
    assert trisect.load(path).history.fun.tolist() == [1]


def sed(path):
    subprocess.run(["sed", "-i", "6d", path], check=True)


def stale_copy(path):
    """An editor saves what it opened ten lines ago."""
    path.with_name("saved").write_text("".join(path.read_text().splitlines(True)[:-10]))
    os.replace(path.with_name("saved"), path)


def stale_copy_in_place(path):
    path.write_text("".join(path.read_text().splitlines(True)[:-10]), "utf-16")


@pytest.mark.skipif(not shutil.which("sed"), reason="needs sed, and files that can be replaced")
@pytest.mark.parametrize("moment", [25, 40])
@pytest.mark.parametrize(
    "change", [sed, stale_copy, stale_copy_in_place, os.remove, lambda path: path.write_text("")]
)
def test_a_journal_that_is_replaced_during_the_run_loses_nothing(change, moment, path):
    def fun(x):
        if len(counted.points) == moment:
            change(path)
        return bowl(x)

    counted = Counted(fun)
    x = trisect.minimize(counted, SQUARE, "direct", max_evals=40, journal=path).history.x.tolist()
    assert trisect.load(path).history.x.tolist() == (x[:3] + x[4:] if change is sed else x)


def test_a_foreign_file_in_the_journal_s_place_ends_the_run_and_is_left_alone(path):
    def replace(state):
        path.write_text("notes")

    with pytest.raises(trisect.TrisectError, match="changed during the run") as raised:
        trisect.minimize(bowl, SQUARE, "direct", journal=path, callback=replace)
    assert (path.read_text(), raised.value.trisect_result.nfev) == ("notes", 6)


def test_a_huge_line_is_refused_without_being_read(path):
    trisect.minimize(bowl, SQUARE, "direct", max_evals=3, journal=path)
    with path.open("ab") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(trisect.InputError, match="line 7: it is longer than the limit"):
        trisect.load(path)
