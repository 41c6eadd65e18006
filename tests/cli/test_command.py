"""External programs as objectives."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.cli import PYTHON, SQUARE, answer, run, with_command
from support.processes import is_gone, wait_until

posix = pytest.mark.skipif(os.name != "posix", reason="needs process groups")
SUM = "print(float(sys.argv[1]) + float(sys.argv[2]))"
# Starts a child that ignores SIGTERM, and notes both processes once it does.
FAMILY = """
    import signal, subprocess
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    child = subprocess.Popen(["sleep", "120"])
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with open(__file__ + ".pids", "a") as pids:
        print(os.getpid(), child.pid, file=pids)
"""


def with_line(folder, command, more=""):
    file = with_command(folder, SUM)
    file.write_text(f"{SQUARE}[objective]\ncommand = {json.dumps(command)}\n{more}")
    return file


def family_in(folder):
    path = folder / "model.py.pids"
    return list(map(int, path.read_text().split())) if path.exists() else []


def test_each_evaluation_has_an_empty_folder_of_its_own(tmp_path):
    source = f"""
        assert all(name.startswith("trisect-") for name in os.listdir())
        open("scratch", "x").close()
        with open(__file__ + ".folders", "a") as folders:
            print(os.getcwd(), file=folders)
        {SUM}
    """
    file = with_command(tmp_path, source)
    said = answer(file, "--max-evals", 9, "--workers", 2)
    folders = set((tmp_path / "model.py.folders").read_text().splitlines())
    assert len(folders) == 9
    assert not any(map(os.path.exists, folders))
    assert (said["fun"], said["failed"]) == (said["x"]["a"] + said["x"]["b"], 0)


def test_kept_folders_lead_back_from_the_best_point(tmp_path):
    file = with_command(tmp_path, f"open('field.dat', 'w').write(sys.argv[1]); {SUM}", "keep = 'r'")
    said = answer(file, "--max-evals", 7)
    assert len(list((tmp_path / "r").iterdir())) == 7
    assert float(Path(said["folder"], "field.dat").read_text()) == said["x"]["a"]


def test_words_arrive_as_they_were_written(tmp_path):
    folder = tmp_path / "a {b} $c 'd'"
    folder.mkdir()
    (folder / "data.txt").touch()
    variables = "[variables]\na = [0, 0.1]\nn = { lower = 7, upper = 7, integer = true }\n"
    passed = {
        "--a={a}": "--a=0.05",
        "{a:10.3e}|{n}|{n:03d}": " 5.000e-02|7|007",
        "$HOME; touch * > x": "$HOME; touch * > x",
        '{"a": {a}}': '{"a": 0.05}',
        "{{a}}": "{a}",
        "data.txt": str(folder / "data.txt"),
        "{here}/new": f"{folder}/new",
        ".": ".",
        "": "",
    }
    source = f"assert sys.argv[1:] == {list(passed.values())}, sys.argv; print(1)"
    assert answer(with_command(folder, source, "", variables, passed), "--max-evals", 1)["fun"] == 1


@posix
def test_a_string_is_split_as_a_shell_would_and_finds_a_program_beside_the_file(tmp_path):
    (tmp_path / "my sim").write_text('#!/bin/sh\ntest "$3" = "|" && echo "$1"')
    (tmp_path / "my sim").chmod(0o755)
    for program in ("'./my sim'", r"my\ sim", "'{here}/my sim'"):
        assert answer(with_line(tmp_path, f"{program} {{a}}\xa0{{b}} '|'"), "--max-evals", 1)["fun"]


@pytest.mark.parametrize(
    ("command", "more", "words"),
    [
        ("PY {a} {bb}", "", "has {bb}, which is no variable. Did you mean 'b'"),
        ("PY {a}", "", "has no {b}"),
        ("PY {a} {b:d}", "", "does not suit: {b:d}"),
        ("PY {a} {b} | tail -1", "", "runs without a shell"),
        ("PY '{a} {b}", "", "no closing quotation"),
        ("no-such-simulator {a} {b}", "", "neither on the PATH nor in"),
        ("./problem.toml {a} {b}", "", "not executable"),
        ("", "", "objective.command must be a string or a list"),
        ("PY {a} {b}", "timeout = -1", "objective.timeout must be"),
        ("PY {a} {b}", "[constraints]\ng = [0, 1]", "objective.value is missing"),
        ("PY {a} {b}", "value = 'f'\n[constraints]\ng = {}", "constraints.g needs a finite"),
        ("PY {a} {b}", "value = 'f'\n[constraints]\ng.max = 1", "constraints.g.max is not a known"),
    ],
)
def test_mistakes_are_found_before_the_first_run(command, more, words, tmp_path):
    done = run(with_line(tmp_path, command.replace("PY", shlex.join(PYTHON)), more))
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("print(1); sys.exit(3)", "exited with code 3"),
        ("print('no result')", "no line that is only a number"),
        ("print('NaN')", "the value is NaN"),
        ("input()", "EOFError"),
        pytest.param("os.kill(os.getpid(), 9)", "was killed", marks=posix),
    ],
)
def test_a_failure_shows_its_stderr_and_does_not_spend_the_budget(ending, reason, tmp_path):
    source = f"print('log\\n' * 9999, '\\x1b[2Jlicence expired', file=sys.stderr)\n{ending}"
    done = run(with_command(tmp_path, source), "--json")
    assert (done.exit_code, json.loads(done.stdout)["nfev"]) == (1, 5)
    assert reason in done.stderr
    assert "stderr:  licence expired" in done.stderr
    assert len(done.stderr) < 5000


@posix
def test_a_timeout_kills_the_whole_group(tmp_path):
    file = with_command(tmp_path, FAMILY + "    time.sleep(120)", "timeout = 600")
    for seconds in (0.5, 2, 8, 30):  # as long as it takes a loaded machine to start the child
        done = run(file, "--max-evals", 1, "--timeout", seconds)
        assert f"timed out after {seconds} s" in done.stderr
        if family_in(tmp_path):
            break
    assert len(family_in(tmp_path)) == 2
    wait_until(lambda: all(map(is_gone, family_in(tmp_path))))


@posix
def test_a_child_left_running_neither_blocks_nor_survives(tmp_path):
    assert answer(with_command(tmp_path, FAMILY + "    print(1)"), "--max-evals", 1)["fun"] == 1
    wait_until(lambda: all(map(is_gone, family_in(tmp_path))))


@posix
@pytest.mark.parametrize(
    ("name", "workers"), [("SIGINT", 1), ("SIGTERM", 1), ("SIGINT", 2), ("SIGKILL", 2)]
)
def test_no_simulation_outlives_the_run(name, workers, tmp_path):
    source = "    if sys.argv[1:] == ['0.5', '0.5']: print(7); sys.exit()" + FAMILY
    file = with_command(tmp_path, source + "    time.sleep(120)")
    process = subprocess.Popen(
        [sys.executable, "-m", "trisect", "run", file, "--method=direct", f"--workers={workers}"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: len(family_in(tmp_path)) == 2 * workers)
    finally:
        process.send_signal(getattr(signal, name))
    stdout, stderr = process.communicate()
    wait_until(lambda: all(map(is_gone, family_in(tmp_path))))
    if name != "SIGKILL":
        assert process.returncode == 130
        assert "best value   7" in stdout
        assert "--journal" in stderr


def test_writing_to_a_shared_file_is_pointed_out(tmp_path):
    (tmp_path / "out.dat").touch()
    os.utime(tmp_path / "out.dat", (0, 0))
    source, words = f"open(sys.argv[3], 'w').close(); {SUM}", ("{a}", "{b}", "out.dat")
    done = run(with_command(tmp_path, source, words=words), "--max-evals", 2)
    assert done.stderr.count("out.dat, which all evaluations share") == 1


CONSTRAINED = """
    a, b = map(float, sys.argv[1:])
    with open(__file__ + ".calls", "a") as calls:
        calls.write(".")
    print("cost =", (a - 0.3) ** 2 + (b - 0.3) ** 2, " total load:", a + b)
"""


@pytest.mark.parametrize(("limits", "workers"), [("{ lower = 1.2 }", 1), ("[1.2, 1.2]", 2)])
def test_constraints_come_from_the_same_run(limits, workers, tmp_path):
    file = with_command(
        tmp_path, CONSTRAINED, f"value = 'cost'\n[constraints]\n'total load' = {limits}"
    )
    said = answer(file, "--f-target", 0.181, "--max-evals", 500, "--workers", workers)
    assert said["x"]["a"] + said["x"]["b"] >= 1.2 - 1e-6
    assert said["fun"] == pytest.approx(0.18, abs=1e-3)
    assert 0 <= len((tmp_path / "model.py.calls").read_text()) - said["nfev"] < 2 * workers - 1


def test_other_limits_do_not_reuse_a_journal(tmp_path):
    more = "value = 'cost'\n[run]\nmax_evals = 2\njournal = 'j'\n[constraints]\nload.upper = "
    answer(with_command(tmp_path, CONSTRAINED, more + "1.5"))
    assert "another problem" in run(with_command(tmp_path, CONSTRAINED, more + "0.5")).stderr
