"""`trisect run`: its flags, its output, and how it ends."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import trisect
from support.cli import answer, run, with_function
from trisect import problems

BRANIN = problems.get("branin")
EXAMPLE = Path(__file__).parents[2] / "examples" / "lynx-hare"
TRISECT = [sys.executable, "-m", "trisect", "run"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_test_problem_by_name():
    done = run("rastrigin", "--dimension", 3, "--method", "direct", "--max-evals", "1e2")
    problem = problems.get("rastrigin", 3)
    result = trisect.minimize(problem.fun, problem.bounds, "direct", max_evals=100)
    assert (done.exit_code, done.stderr) == (0, "")
    assert f"{result.fun:.10g} (the known minimum is 0)" in done.stdout
    assert all(repr(x) in done.stdout for x in result.x.tolist())


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ("", lambda: "auto"),
        ("--measure gablonsky", lambda: trisect.Direct(measure="gablonsky")),
        (
            "--division trisect-one --storage sorted --local scipy:Powell",
            lambda: trisect.Direct(division="trisect-one", local="scipy:Powell"),
        ),
        (
            "--method direct-l --selector largest",
            lambda: attrs.evolve(trisect.registry.create("method", "direct-l"), selector="largest"),
        ),
        ("--method hybrid --local nlopt:LN_SBPLX", lambda: trisect.Hybrid(local="nlopt:LN_SBPLX")),
    ],
)
def test_flags_compose_a_method_and_the_csv_has_its_history(flags, method, tmp_path):
    said = answer("branin", "--max-evals", 150, "--csv", tmp_path / "h.csv", *flags.split())
    result = trisect.minimize(BRANIN.fun, BRANIN.bounds, method(), max_evals=150)
    table = [
        [float(row[key]) for key in ("x1", "x2", "fun")] for row in rows_of(tmp_path / "h.csv")
    ]
    assert table == np.column_stack([result.history.x, result.history.fun]).tolist()
    assert (list(said["x"].values()), said["fun"]) == (result.x.tolist(), result.fun)
    assert (said["status"], said["nfev"], said["nit"]) == ("MAX_EVALS", 150, result.nit)


@pytest.mark.parametrize(
    ("flags", "status"),
    [("--max-iters 2", "MAX_ITERS"), ("--f-target 1", "F_TARGET"), ("--xtol-rel 0.1", "XTOL")],
)
def test_stopping_rules(flags, status):
    assert answer("branin", "--method", "direct", *flags.split())["status"] == status


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("branim", "Did you mean 'branin'"),
        ("missing.toml", "missing.toml: cannot be read"),
        ("branin --dimension 3", "dimension 2"),
        ("branin --method direkt", "Did you mean 'direct'"),
        ("branin --selector hul", "Did you mean 'hull'"),
        ("branin --method bbowda --selector hull", "no selector to swap"),
        ("branin --max-evals 2.5", "max_evals must be a positive whole number"),
        ("branin --timeout 5", "only for a problem file with a command"),
        ("branin --csv nowhere/h.csv", "cannot write"),
        ("branin --csv j --journal j", "would overwrite"),
    ],
)
def test_mistakes_are_refused_before_the_run(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run(*arguments.split())
    assert (done.exit_code, done.stdout, os.listdir()) == (2, "", [])
    assert words in done.stderr


def test_flags_override_the_file_and_a_larger_budget_extends_the_journal(tmp_path):
    source = """
        def f(a, b):
            with open(__file__ + ".calls", "a") as calls:
                calls.write(".")
            return a * b
    """
    file = with_function(tmp_path, source, '[run]\nmax_evals = 20\njournal = "fit.jsonl"')
    assert answer(file)["nfev"] == 20
    assert "Resuming" in run(file, "--max-evals", 30).stderr
    assert trisect.load(tmp_path / "fit.jsonl").nfev == 30
    assert len((tmp_path / "model.py.calls").read_text()) == 30


def test_failures_are_shown_and_searched_round(tmp_path):
    source = """
        def f(a, b):
            if a > 0.4:
                raise ArithmeticError("unstable")
            return (a - 0.3) ** 2 + (b - 0.3) ** 2
    """
    done = run(
        with_function(tmp_path, source), "--max-evals", 500, "--json", "--csv", tmp_path / "h"
    )
    said, failed = json.loads(done.stdout), [row for row in rows_of(tmp_path / "h") if row["error"]]
    assert said["fun"] < 1e-6
    assert said["failed"] == len(failed) > 3
    assert all(float(row["a"]) > 0.4 and row["fun"] == "" for row in failed)
    assert "Failed at a=0.5, b=0.5:\n  ArithmeticError: unstable" in done.stderr
    assert done.stderr.count('model.py", line 4') == 3


@pytest.mark.parametrize("body", ["1 / 0", "None", "1e999", "Outcome(0, 1e999)", "exit(3)"])
def test_it_gives_up_early_and_starts_afresh_once_mended(body, tmp_path):
    source = f"from trisect import Outcome\ndef f(a, b): return {body}"
    file = with_function(tmp_path, source, '[run]\njournal = "j"')
    done = run(file, "--json")
    said = json.loads(done.stdout)
    assert (done.exit_code, said["nfev"], said["x"], said["success"]) == (1, 5, None, False)
    assert "The first 5 evaluations all failed" in done.stderr
    assert json.loads(run(file, "--json", "--give-up-after", 9).stdout)["nfev"] == 9
    assert answer(with_function(tmp_path), "--journal", tmp_path / "j")["failed"] == 0


def test_a_resumed_run_shows_only_its_new_failures(tmp_path):
    source, more = "def f(a, b): return a if a == b else None", "[run]\nmethod = 'direct'"
    arguments = with_function(tmp_path, source, more), "--journal", tmp_path / "j", "--max-evals"
    assert [run(*arguments, budget).stderr.count("Failed at") for budget in (4, 5)] == [3, 1]


def test_on_error_raise_stops_with_the_result_so_far(tmp_path):
    file = with_function(tmp_path, "def f(a, b): return 7 if a == b else 1 / 0")
    done = run(file, "--on-error", "raise", "--method", "direct")
    assert done.exit_code == 1
    assert "best value   7" in done.stdout
    assert "ZeroDivisionError" in done.stderr


def test_the_csv_keeps_text_as_text_and_its_columns_apart(tmp_path):
    source = "def f(fun): raise type('=SUM(A1)', (Exception,), {})('a,\"b\"')"
    file = with_function(tmp_path, source, variables="[variables]\nfun = [0, 1]\n")
    run(file, "--max-evals", 1, "--csv", tmp_path / "h.csv")
    (row,) = rows_of(tmp_path / "h.csv")
    assert (row["fun"], row["fun_"]) == ("0.5", "")
    assert row["error"].startswith('\'=SUM(A1): a,"b"')


@pytest.mark.parametrize("workers", [1, 2])
def test_what_the_objective_prints_stays_out_of_the_json(workers, tmp_path):
    source = """
        import os
        print("loading")
        def f(a, b):
            print("from Python", flush=True)
            os.write(1, b"from C")
            return a
    """
    flags = "--json", "--max-evals=5", f"--workers={workers}"
    done = subprocess.run([*TRISECT, with_function(tmp_path, source), *flags], capture_output=True)
    assert json.loads(done.stdout)["nfev"] == 5
    assert done.stderr.count(b"from C") == done.stderr.count(b"from Python") == 5


@posix
def test_a_terminal_shows_progress_and_ctrl_c_tells_how_to_resume(tmp_path):
    source = """
        import itertools, os, signal
        calls = itertools.count(1)
        def f(a, b):
            if next(calls) == 25:
                os.kill(os.getpid(), signal.SIGINT)
            return (a - 0.3) ** 2 + b
    """
    file = with_function(tmp_path, source, '[run]\nmax_evals = 40\njournal = "j"')
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = subprocess.Popen(
        [*TRISECT, file, "--csv", tmp_path / "h.csv"],
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with open(screen, encoding="utf-8") as lines, open(terminal):
        shown = ""
        while "To resume" not in shown and "Traceback" not in shown:
            shown += lines.readline()
        assert process.wait() == 130
    assert "24/40 evaluations, best" in shown
    assert "best value" in shown
    assert len(rows_of(tmp_path / "h.csv")) == 24
    unbroken = with_function(tmp_path, "def f(a, b): return (a - 0.3) ** 2 + b")
    resumed = answer(unbroken, "--max-evals", 40, "--journal", tmp_path / "j")
    assert resumed == answer(unbroken, "--max-evals", 40)


def test_the_example_fits_its_data():
    """An independent integrator confirms the misfit, and that it beats the textbook's rates."""
    years, *counts = np.loadtxt(EXAMPLE / "pelts.csv", delimiter=",", skiprows=1).T

    def misfit(birth, predation, death, growth):
        def slopes(_, y):
            return (birth - predation * y[1]) * y[0], (growth * y[0] - death) * y[1]

        path = solve_ivp(slopes, years[[0, -1]], np.array(counts)[:, 0], t_eval=years, rtol=1e-8).y
        return np.sqrt(np.mean(np.log(path / counts)[:, 1:] ** 2))

    said = answer(EXAMPLE / "fit.toml")
    assert said["fun"] == pytest.approx(misfit(**said["x"]), rel=0.01)
    assert said["fun"] < misfit(0.55, 0.028, 0.8, 0.024)


@pytest.mark.skipif(not shutil.which("python3"), reason="the example runs python3")
def test_both_forms_of_the_example_are_one_problem(tmp_path):
    flags = "--max-evals", 9, "--workers", 1
    by_command = answer(EXAMPLE / "fit-command.toml", *flags, "--journal", tmp_path / "j")
    assert by_command == answer(EXAMPLE / "fit.toml", *flags)
