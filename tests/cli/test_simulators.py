"""Whole runs of programs that misbehave, or that run in a world that does."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import trisect
from support.cli import SQUARE, answer, rows_of, run
from support.processes import is_gone, lines_in, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the simulators are shell scripts")
AMPLIFIER = Path(__file__).parents[2] / "examples" / "amplifier"
JOURNAL = "[run]\njournal = 'j'\n"
# Makes $n the number of this call, and leaves a line for it.
COUNTED = 'home=$(dirname "$0"); echo "$1 $2" >> "$home/calls"; n=$(wc -l < "$home/calls")\n'


def simulator(folder, script, more="", command="sh s.sh {a} {b}"):
    (folder / "s.sh").write_text(COUNTED + script)
    (folder / "p.toml").write_text(f"{SQUARE}[objective]\ncommand = '''{command}'''\n{more}")
    return folder / "p.toml"


def started(*arguments):
    command = [sys.executable, "-m", "trisect", "run", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_shared_file_stops_a_parallel_run_before_a_wrong_value_is_kept(tmp_path):
    (tmp_path / "out.txt").write_text("old")
    script, command = 'echo "$1" > "$3"; sleep 0.05; cat "$3"', "sh s.sh {a} {b} out.txt"
    done = run(simulator(tmp_path, script, JOURNAL, command), "--workers", 2, "--max-evals", 9)
    assert done.exit_code == 1
    assert "out.txt, which all evaluations share" in done.stderr
    file = simulator(tmp_path, script, "files = ['out.txt']\n" + JOURNAL, command)
    answer(file, "--workers", 2, "--max-evals", 9)
    history = trisect.load(tmp_path / "j").history
    assert history.fun.tolist() == history.x[:, 0].tolist()


def test_a_change_of_unit_stops_the_run_also_after_a_resume(tmp_path):
    script = 'if [ "$1" = 0.5 ]; then echo "mass = 950 g"; else echo "mass = 1.2 kg"; fi'
    file = simulator(tmp_path, script, "value = 'mass'\n" + JOURNAL)
    assert answer(file, "--method", "direct", "--max-evals", 1)["fun"] == 950
    done = run(file, "--method", "direct", "--max-evals", 5)
    assert done.exit_code == 1
    assert "printed in g in one evaluation, and in kg in another" in done.stderr
    assert set(trisect.load(tmp_path / "j").history.fun) == {950}
    file = simulator(tmp_path, script, "value = { label = 'mass', unit = 'kg' }")
    assert answer(file, "--method", "direct", "--max-evals", 5)["fun"] == 0.95


@pytest.mark.parametrize(
    ("script", "more", "words"),
    [
        ('echo "mass = $1"; echo "time = 3"', "", "Took the value from line 2, 'time = 3'"),
        (
            'echo "f = 1 $([ $n = 1 ] && echo ok || echo slow)"',
            "value = 'f'",
            "not taken for units",
        ),
        ('echo "f = 1"', "value = 'f'\n[outputs]\ng = 'g'", "The output g is left empty"),
    ],
)
def test_what_deserves_a_look_is_said_once(script, more, words, tmp_path):
    done = run(simulator(tmp_path, script, more), "--max-evals", 4)
    assert (done.exit_code, done.stderr.count(words)) == (0, 1)


def test_a_backslash_joins_lines(tmp_path):
    script = """[ $# = 4 ] && [ "$3" = xy ] && [ "$4" = 'a\\\nb' ] && echo 1"""
    command = "sh s.sh \\\n  {a} \\ \n  {b} \"x\\\ny\" 'a\\\nb' "
    assert answer(simulator(tmp_path, script, command=command), "--max-evals", 1)["fun"] == 1


@pytest.mark.parametrize("flags", [[], ["--workers=2", "--concurrency=2"]])
def test_kept_folders_have_their_evaluations_numbers(flags, tmp_path):
    script = 'echo "$1 $2" > point; [ $n != 3 ] && echo "$1"'
    file = simulator(tmp_path, script, "keep = 'r'\n" + JOURNAL)
    for budget in (4, 8):
        said = answer(file, "--max-evals", budget, "--csv", tmp_path / "h", *flags)
    rows = rows_of(tmp_path / "h")
    assert len(rows) == 8
    for row in rows:
        assert Path(row["folder"]) == tmp_path / "r" / row["evaluation"].zfill(6)
        assert Path(row["folder"], "point").read_text().split() == [row["a"], row["b"]]
        assert not row["error"] or f"folder: {row['folder']}" in row["error"]
    assert Path(said["folder"], "point").read_text().split() == list(map(str, said["x"].values()))


def test_an_outage_stops_the_run_and_is_forgotten(tmp_path):
    script = '[ $n -le 10 ] || [ -e "$home/mended" ] || exit 7\necho "$1"'
    file = simulator(tmp_path, script, JOURNAL)
    done = run(file, "--max-evals", 300)
    paid = len(lines_in(tmp_path / "calls"))
    assert done.exit_code == 1
    assert paid < 40
    (tmp_path / "mended").touch()
    said = answer(file, "--max-evals", 30)
    assert (said["nfev"], said["failed"]) == (30, 0)
    assert len(lines_in(tmp_path / "calls")) == paid + 20


def test_a_large_failing_region_is_no_outage(tmp_path):
    file = simulator(tmp_path, '[ "$1 $2" = "0.5 0.5" ] && echo 1', JOURNAL)
    said = answer(file, "--max-evals", 40, "--method", "direct")
    assert (said["nfev"], said["failed"]) == (40, 39)


@pytest.mark.parametrize(
    ("workers", "trap"), [(1, ""), (1, "trap 'exit 1' TERM"), (2, "trap 'exit 143' TERM")]
)
def test_a_signal_that_reaches_the_simulator_first_fails_no_point(workers, trap, tmp_path):
    script = f"""{trap}
        if [ $n -ge 4 ] && [ ! -e "$home/mended" ]
        then echo $$ >> "$home/pids"; sleep 99 & wait; fi
        echo "$1"
    """
    file = simulator(tmp_path, script, JOURNAL + "max_evals = 9\nmethod = 'direct'")
    with started(file, "--workers", workers) as process:
        try:
            wait_until(lambda: lines_in(tmp_path / "pids"))
            pid = int(lines_in(tmp_path / "pids")[0])
            os.kill(pid, signal.SIGTERM)
            wait_until(lambda: is_gone(pid))
        finally:
            process.terminate()
        assert process.wait() == 130
    assert not trisect.load(tmp_path / "j").history.errors
    (tmp_path / "mended").touch()
    assert answer(file)["failed"] == 0


def test_a_signal_from_outside_gives_the_point_a_second_try(tmp_path):
    file = simulator(
        tmp_path, '[ -e left ] && exit 9; touch left; [ $n = 1 ] && kill $$; echo "$1"'
    )
    assert answer(file, "--max-evals", 1)["fun"] == 0.5
    assert "was killed" in run(simulator(tmp_path, "kill $$"), "--max-evals", 1).stderr


@pytest.mark.parametrize("workers", [1, 2])
def test_a_command_does_not_outlive_the_process_that_started_it(workers, tmp_path):
    script = """[ $n = 1 ] || { echo 1; exit; }
        trap '' TERM; sleep 99 & echo $PPID $$ $! > "$home/pids"; wait
    """
    with started(simulator(tmp_path, script), "--workers", workers, "--max-evals", 2) as process:
        try:
            wait_until(lambda: lines_in(tmp_path / "pids"))
            parent, *family = map(int, lines_in(tmp_path / "pids")[0].split())
            os.kill(parent, signal.SIGKILL)
            wait_until(lambda: all(map(is_gone, family)))
        finally:
            process.terminate()


BOTH = 'echo "f = $1"; echo "g = $2"; echo "h = 1"'
FIRST = "value = 'f'\n" + JOURNAL + "max_evals = 3\n[constraints]\ng = { upper = 1 }\n"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("value = 'f'", "value = 'h'", ["value", "label = 'f'", "label = 'h'"]),
        ("value = 'f'", "value = 'f'\noutput = 'o'", ["value", "file = 'o'"]),
        ("g = {", "h = {", ["g", "h"]),
        ("upper = 1", "upper = 1, regex = 'h = (.)'", ["g", "regex = "]),
    ],
)
def test_a_journal_is_refused_if_another_quantity_is_read(old, new, words, tmp_path):
    answer(simulator(tmp_path, BOTH, FIRST))
    before = (tmp_path / "j").read_bytes()
    done = run(simulator(tmp_path, BOTH, FIRST.replace(old, new)))
    assert (done.exit_code, (tmp_path / "j").read_bytes()) == (2, before)
    assert all(word in done.stderr for word in [*words, "new"]), done.stderr


def test_a_changed_program_gets_a_warning_and_a_further_output_none(tmp_path):
    (tmp_path / "deck.in").write_text("1")
    first = "templates.deck = 'deck.in'\n" + FIRST
    answer(simulator(tmp_path, BOTH, first))
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name}-moved"))
    assert "Warning" not in run(simulator(moved, BOTH, first + "[outputs]\nh = 'h'")).stderr
    (moved / "deck.in").write_text("2")
    done = run(simulator(moved, BOTH + "\n", first, "sh s.sh {a} {b} fast"))
    assert (done.exit_code, len(lines_in(moved / "calls"))) == (0, 3)
    assert all(word in done.stderr for word in ("Warning", "the command", "s.sh", "deck.in"))


@pytest.mark.skipif(not shutil.which("ngspice"), reason="the example needs ngspice")
def test_the_amplifier_meets_its_requirements(tmp_path):
    """ngspice confirms it, on a deck that is filled in and read without Trisect."""
    said = answer(AMPLIFIER / "amplifier.toml", "--journal", tmp_path / "j")
    assert (said["success"], said["nfev"], said["failed"]) == (True, 300, 0)
    deck = (AMPLIFIER / "amplifier.cir.in").read_text().format(**said["x"], supply="{supply}")
    (tmp_path / "deck.cir").write_text(deck)
    shutil.copy(AMPLIFIER / "models.lib", tmp_path)
    text = subprocess.check_output(["ngspice", "-b", "-n", "deck.cir"], cwd=tmp_path, text=True)
    pairs = [line.split() for line in text.splitlines() if len(line.split()) == 3]
    printed = {name: float(value) for name, link, value in pairs if link == "="}
    printed["THD"] = float(text.partition("THD:")[2].split()[0])
    assert printed == {"current": said["fun"], **said["outputs"]}
    assert 25 <= printed["gain"] <= 27
    assert said["fun"] < 0.538  # of a design made by the usual rules of thumb
