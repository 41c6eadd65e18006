"""The journal as a file: its format, what it survives, and what it refuses."""

import errno
import json
import math
import multiprocessing
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.processes import PATIENCE, script
from support.runs import CASES, CONSTRAINED, SQUARE, Counted, assert_same_run, with_outcome
from trisect._api.load import replay
from trisect._api.run import Run
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and resource limits")


def run(journal, fun=bowl, bounds=SQUARE, method="direct", max_evals=20, **options):
    return trisect.minimize(fun, bounds, method, max_evals=max_evals, journal=journal, **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def written(path):
    run(path)
    return path


def assert_refused(path, complaint, **options):
    before, fun = path.read_bytes(), Counted(bowl)
    with pytest.raises(trisect.InputError, match=complaint):
        run(path, fun, max_evals=30, **options)
    assert (path.read_bytes(), fun.points) == (before, [])


def test_a_file_of_version_1_opens():
    """Never change this file: users have others like it."""
    result = trisect.load(Path(__file__).with_name("journal-v1.jsonl"))
    assert (result.x.tolist(), result.fun) == ([0.004641588833612781, 5], 1.25)
    assert (result.status, result.nit) == (trisect.Status.MAX_EVALS, 2)
    np.testing.assert_array_equal(
        result.history.fun, [0.1 + 0.2, 1.25, math.nan, math.nan, 9.5, math.inf, -math.inf]
    )
    assert result.history.violation[4] == 2
    assert result.history.errors == {2: "ValueError: no mesh"}


@pytest.mark.parametrize("case", CASES)
def test_load_gives_the_result_from_strict_json(case, path):
    fun, options = CASES[case]
    result = trisect.minimize(fun, **options, journal=path)
    assert_same_run(result, trisect.minimize(fun, **options))
    assert_same_run(trisect.load(path), result)
    for line in path.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)


def test_load_follows_a_run_that_is_going(path):
    seen = []

    def fun(x):
        seen.append(trisect.load(path))
        return bowl(x)

    run(path, fun)
    assert [result.nfev for result in seen] == list(range(20))
    assert {result.status for result in seen} == {trisect.Status.RUNNING}


def test_names_and_scales_are_kept(path):
    def execute(names):
        variables = read_variables([(1e-3, 10), (0, 1)], names=names, logarithmic=[True, False])
        options = read_options({"max_evals": 30, "journal": path})
        return Run.of(variables, "direct", options).execute(bowl)

    result, loaded = execute(["rate", "μ"]), trisect.load(path)
    assert_same_run(loaded, result)
    assert_same_run(replay(path), result)
    variables = loaded.history._record.space.variables
    assert (variables.names, variables.logarithmic.tolist()) == (("rate", "μ"), [True, False])
    with pytest.raises(trisect.InputError, match="rate in place of μ"):
        execute(["μ", "rate"])


@pytest.mark.parametrize("method", ["direct-l", "hybrid", "nlopt:GN_DIRECT_L_RAND"])
def test_a_replay_rebuilds_the_partition(method, path):
    result = run(path, method=method, max_evals=200, seed=5, x0=[0.1, 0.9], maximize=True)
    assert_same_run(replay(path), result)
    np.testing.assert_array_equal(replay(path).boxes.lower, result.boxes.lower)


def test_a_replay_stops_where_the_journal_does(written):
    written.write_text("".join(written.read_text().splitlines(keepends=True)[:12]))
    assert (replay(written).nfev, replay(written).status) == (10, trisect.Status.INTERRUPTED)


def test_a_file_cut_at_any_byte_resumes(path):
    expected, whole = run(path, max_evals=3), path.read_bytes()
    for size in [*range(0, len(whole) - 150, 11), *range(len(whole) - 150, len(whole))]:
        path.write_bytes(whole[:size])
        fun = Counted(bowl)
        assert_same_run(run(path, fun, max_evals=3), expected)
        assert_same_run(trisect.load(path), expected)
        kept = [line for line in whole[:size].splitlines() if line.endswith(b"}")]
        assert len(fun.points) == 3 - sum(b'"row"' in line for line in kept)


@pytest.mark.parametrize("tail", [b"\0" * 100, b'{"row": 20, "x": [0.\n'])
def test_a_tail_left_by_a_power_cut_or_an_editor_is_dropped(written, tail):
    written.write_bytes(written.read_bytes() + tail)
    assert_same_run(run(written, max_evals=30), trisect.load(written))


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\n"), ("utf-8", "\r\n"), ("utf-16", "\r\n"), ("utf-8", " \n\n")],
)
def test_a_file_saved_again_reads_and_grows_like_a_clean_one(written, encoding, newline):
    written.write_bytes(written.read_text().strip().replace("\n", newline).encode(encoding))
    fun = Counted(bowl)
    assert_same_run(run(written, fun, max_evals=30), trisect.load(written))
    assert len(fun.points) == 10


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"bounds": [(0, 1), (0, 2)]}, r"bounds for x\[1\] are 0.0 to 1.0, not 0.0 to 2.0"),
        ({"bounds": [(0, 1)]}, "2 variables, not 1"),
        ({"integrality": [True, False]}, "integer"),
        ({"constraints": {"type": "eq", "fun": sum}, "method": CONSTRAINED}, "constraints"),
    ],
)
def test_another_problem_is_refused(written, options, complaint):
    written.write_bytes(written.read_bytes() + b'{"row": 2')
    assert_refused(written, complaint, **options)


@pytest.mark.parametrize(
    "content",
    [b"x,y\n1,2\n", b"notes", b'{"a": 1}\n', b"[]", b"\x89PNG\0\xff", b'name = "trisect-journal"'],
)
def test_a_foreign_file_is_refused(path, content):
    path.write_bytes(content)
    assert_refused(path, "not a Trisect journal")
    with pytest.raises(trisect.InputError, match="not a Trisect journal"):
        trisect.load(path)


def test_a_newer_version_is_refused(written):
    written.write_text(written.read_text().replace('"version": 1', '"version": 2'))
    assert_refused(written, "version 2")


@pytest.mark.parametrize(
    "line",
    [
        '{"row": 3, "x": [0.5',
        "[]",
        '{"row": 3, "x": [0.5, 0.5]}',
        '{"row": 3, "x": [0.5], "fun": 1}',
        '{"row": 3, "x": [0.5, 0.5], "fun": null}',
        '{"row": 3, "x": [0.5, 0.5], "fun": 1, "ineq": [0]}',
        '{"run": {"method": "direct", "options": {"maximize": 7}}}',
        '{"end": 1}',
    ],
)
def test_damage_in_the_middle_is_refused_by_its_line(written, line):
    lines = written.read_text().splitlines()
    lines[5] = line
    written.write_text("\n".join(lines) + "\n")
    assert_refused(written, "damaged at line 6")


def test_a_whole_last_line_with_a_mistake_is_not_taken_for_a_torn_one(written):
    written.write_text(written.read_text().strip() + ",\n")
    assert_refused(written, "damaged at line 23")


def test_a_legacy_code_page_is_refused_rather_than_misread(written):
    written.write_bytes(written.read_text().replace("direct", "dirécte").encode("cp1252"))
    assert_refused(written, "line 2: it is not UTF-8")


def test_an_objective_whose_constraints_change_cannot_spoil_the_file(written):
    with pytest.raises(trisect.InputError, match="same numbers"):
        run(written, with_outcome, method=CONSTRAINED, x0=[0.1, 0.1])
    assert trisect.load(written).nfev == 20


def test_a_path_that_cannot_be_a_journal_is_refused(tmp_path):
    for journal in (tmp_path, tmp_path / "missing" / "run.jsonl", "", 3):
        with pytest.raises(trisect.InputError, match="journal"):
            run(journal)


def test_a_second_writer_is_refused(written):
    with trisect.Optimizer(SQUARE, "direct", journal=written):
        trisect.load(written)
        assert_refused(written, "in use")
    assert run(written, max_evals=30).nfev == 30


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_does_not_keep_the_lock(path):
    child = multiprocessing.get_context("fork").Process(target=time.sleep, args=(PATIENCE,))
    try:
        run(path, callback=lambda state: child.start() or True)
        assert run(path).nfev == 20
    finally:
        child.kill()
        child.join()


FULL_DISK = """
import resource, sys, trisect
from support.objectives import bowl

resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
try:
    trisect.minimize(bowl, [(0, 1)] * 2, "direct", journal=sys.argv[1])
except trisect.TrisectError as error:
    print(error.errno, error.trisect_result.nfev, error)
"""


@posix_only
@pytest.mark.parametrize("room", [0, 1500])
def test_a_full_disk_is_an_error_with_the_result_so_far(path, room):
    with script(FULL_DISK, path, room, stdout=subprocess.PIPE) as process:
        number, nfev, message = process.communicate(timeout=PATIENCE)[0].split(maxsplit=2)
    assert int(number) == errno.EFBIG
    assert f"{path} cannot be written" in message
    assert int(nfev) == (trisect.load(path).nfev + 1 if room else 0)
    assert_same_run(run(path, max_evals=40), run(None, max_evals=40))
