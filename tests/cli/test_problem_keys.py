"""Kinds of variable, outputs and options, as a problem file or a flag states them."""

import json
import random
import shutil

import pytest
from scipy.stats import linregress

import trisect
from support.cli import BOWL, SQUARE, answer, rows_of, run, with_command, with_function
from support.processes import lines_in
from support.released import FOLDER

KINDS = """[variables]
n = { lower = 10, upper = 2000, integer = true, log = true }
gap = { lower = 0, upper = 1, step = 0.1 }
kind = { choices = ["rbf", "a b", true] }
r = { choices = [100, 1.2e3, 1.5e3], ordered = true }
"""
COUNTED = """
    def f(a, b):
        print(a, b, file=open(__file__ + ".calls", "a"))
        return (a - 0.3) ** 2 + (b - 0.3) ** 2
"""


def test_every_kind_of_variable_reaches_a_command_and_comes_back_by_name(tmp_path):
    source = "print(*sys.argv[1:], sep=',', file=open(__file__ + '.calls', 'a')); print(1)"
    more = "[run]\nx0 = [[11, 0.3, 'a b', 100], { n = 12, gap = 0.7, kind = true, r = 1.5e3 }]"
    file = with_command(tmp_path, source, more, KINDS, ("{n}", "{gap}", "{kind}", "{r}"))
    said = answer(file, "--max-evals", 2, "--csv", tmp_path / "h")
    assert lines_in(tmp_path / "model.py.calls") == ["11,0.3,a b,100", "12,0.7,true,1500.0"]
    assert json.dumps(said["x"]) == '{"n": 11, "gap": 0.3, "kind": "a b", "r": 100}'
    assert list(rows_of(tmp_path / "h")[0].values())[:5] == ["1", "11", "0.3", "a b", "100"]


def test_a_function_gets_every_kind_and_python_resumes_its_journal(tmp_path):
    source = """
        import trisect
        def f(n, gap, kind, r):
            return trisect.Outcome(abs(gap - 0.3) + (kind != "rbf") + r / 100, outputs={"n": n})
    """
    file = with_function(tmp_path, source, "[constraints]\nn = { lower = 500 }", KINDS)
    said = answer(file, "--max-evals", 150, "--journal", tmp_path / "j")
    assert (said["fun"], said["x"]["kind"]) == (1, "rbf")
    assert said["outputs"]["n"] == said["x"]["n"] >= 500
    space = {
        "n": trisect.Integer(10, 2000, log=True),
        "gap": trisect.Real(0, 1, step=0.1),
        "kind": trisect.Choice(["rbf", "a b", True]),
        "r": trisect.Choice([100, 1.2e3, 1.5e3], ordered=True),
    }
    options = {"require": {"n": (500, None)}, "max_evals": 150, "journal": tmp_path / "j"}
    assert trisect.minimize(lambda **_: 1 / 0, space, **options).params == said["x"]


def test_the_summary_shows_each_output_against_its_limit(tmp_path):
    more = "value = 'f'\n[require]\nload = [3, 4]\n[outputs]\ntime = { regex = 'took (.) s' }"
    done = run(with_command(tmp_path, "print('f 1 load 2 took 3 s')", more), "--max-evals", 1)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.exit_code == 1
    assert {"load 2 (must be from 3 to 4: NOT MET)", "time 3"} <= set(lines)


def test_settings_of_the_method_and_of_its_parts(tmp_path):
    selector = trisect.registry.create("selector", "hull", eps=0.5)
    method = trisect.Direct(selector=selector, scaled=False)
    namespace = {}
    exec(BOWL, namespace)
    result = trisect.minimize(namespace["f"], {"a": (0, 1), "b": (0, 9)}, method, max_evals=99)
    more = "[run]\nselector = { name = 'hull', eps = 0.5 }\n[run.method]\nname = 'direct'\n"
    file = with_function(tmp_path, BOWL, more + "scaled = false", SQUARE[:-3] + "9]\n")
    answer(file, "--max-evals", 99, "--csv", tmp_path / "h")
    assert [float(row["fun"]) for row in rows_of(tmp_path / "h")] == result.history.fun.tolist()


def test_a_prior_and_starts_are_not_paid_for_twice(tmp_path):
    file = with_function(tmp_path, COUNTED)
    starts = "--x0", "0.1,0.2", "--x0", "b=0.4,a=0.3"
    first = answer(file, "--max-evals", 9, "--journal", tmp_path / "j", *starts)
    wider = with_function(tmp_path, COUNTED, "[run]\nprior = 'j'", SQUARE.replace("1]", "2]"))
    said = answer(wider, "--max-evals", 3, "--csv", tmp_path / "h")
    calls = lines_in(tmp_path / "model.py.calls")
    assert (calls[:2], len(set(calls)), len(calls)) == (["0.1 0.2", "0.3 0.4"], 12, 12)
    assert said["fun"] <= first["fun"]
    assert [row["prior"] for row in rows_of(tmp_path / "h")] == ["True"] * 9 + ["False"] * 3


def test_a_function_that_hangs_times_out(tmp_path):
    source = "import time\ndef f(a, b): return a if a == 0.5 else time.sleep(99)"
    file = with_function(tmp_path, source, "timeout = 0.5\n[run]\nx0 = [[0.5, 0], [1, 0]]")
    assert answer(file, "--max-evals", 2)["failed"] == 1


def test_a_noisy_run_gives_a_standard_error(tmp_path):
    source = "import random\nrandom.seed(0)\ndef f(a, b): return a * a + b + random.gauss(0, 0.1)"
    file = with_function(tmp_path, source, "[run]\nnoisy = true\nmax_evals = 150")
    rng, square = random.Random(0), {"a": (0, 1), "b": (0, 1)}
    expected = trisect.minimize(
        lambda a, b: a * a + b + rng.gauss(0, 0.1), square, noisy=True, max_evals=150
    )
    assert answer(file)["fun_stderr"] == expected.fun_stderr > 0


def test_the_releases_problem_file_resumes_at_no_cost(tmp_path):
    for name in ("decay.toml", "decay.jsonl"):
        shutil.copy(FOLDER / name, tmp_path)
    (tmp_path / "decay.py").write_text("def misfit(rate, start): raise SystemError")
    said = answer(tmp_path / "decay.toml", "--on-error", "raise")
    assert (said["nfev"], said["fun"]) == (150, trisect.load(FOLDER / "decay.jsonl").fun)


def test_a_changed_function_file_gets_a_warning(tmp_path):
    flags = "--journal", tmp_path / "j", "--max-evals", 3
    answer(with_function(tmp_path), *flags)
    assert "Warning" not in run(with_function(tmp_path), *flags).stderr
    assert "model.py" in run(with_function(tmp_path, BOWL + " + 1"), *flags).stderr


def variable(text):
    return f"[variables]\na = {text}\nb = [0, 1]\n"


MISTAKES = [
    (variable("[1k, 10k]"), "", "a = [1k, 10k]\nWrite numbers without units or multipliers: 1e3"),
    (variable("{ lower = 1, upper = 2 mm }"), "", "without units"),
    (variable("[0,5; 1,5]"), "", "a = [0,5; 1,5]\nWrite numbers with a decimal point"),
    (variable("(0, 1)"), "", "square brackets"),
    (variable("[0 1]"), "", "Write a range as"),
    (variable("[1, 10**3]"), "", "Write numbers as"),
    (variable("[1, 2, 5]"), "", "choices = [...]"),
    (variable(f"[0, 1{'0' * 10_000}]"), "", "too many digits (at line 2)"),
    (variable(f"[0, 0x1{'0' * 10_000}]"), "", "variables.a.upper is too large"),
    (variable(f"[0, 1{'0' * 10_000}.0]"), "", "must be a finite number"),
    (variable("{ choices = [] }"), "", "variables.a is a choice among no values"),
    (variable("{ choices = [[1], 2] }"), "", "variables.a.choices must be a list of numbers"),
    (variable("{ choices = [1, 2], log = true }"), "", "cannot have log"),
    (variable("{ choices = ['u', 'v'], start = 'w' }"), "", "has no choice 'w'"),
    (variable("{ lower = 0, upper = 1, step = 0 }"), "", "step of variables.a"),
    (SQUARE, "a." * 2000 + "a = 1", "line 6 has a key with too many dots"),
    (SQUARE, f"[{'a.' * 30}a]", "nested too deeply"),
    (SQUARE, f"value = '{'x' * 900_000}'", "objective.value has text that is too long"),
    (SQUARE, f"{'x' * 900_000} = 1", "objective has text that is too long"),
    (SQUARE, "[run]\nx0 = [0, 1", "x0 = [0, 1"),
    (SQUARE, "[run]\nx0 = [0]", "run.x0 must give each point 2 values"),
    (SQUARE, "[run]\nx0 = [0, 2]", "run.x0 is outside the bounds"),
    (SQUARE, f"[run]\nmax_time = {10**400}", "run.max_time is too large"),
    (SQUARE, "[run]\nconcurrency = 0", "run.concurrency must be"),
    (SQUARE, "[run]\nmethod = { name = 'direct', scald = 1 }", "Did you mean 'scaled'"),
    (SQUARE, "[run]\nmethod = 'direct'\nscaled = false", '{ name = "direct", scaled = ... }'),
    (SQUARE, "[run]\nselector = { name = 'hull', eps = 'x' }", "run.selector: Hull's eps must"),
]


@pytest.mark.parametrize(("variables", "more", "words"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_refused_briefly(variables, more, words, tmp_path):
    done = run(with_function(tmp_path, BOWL, more, variables))
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert len(done.stderr) < 1000


def test_the_releases_constraints_resume_as_outputs_here_and_in_python(tmp_path):
    for name in ("beam.toml", "beam.jsonl"):
        shutil.copy(FOLDER / "command" / name, tmp_path)
    (tmp_path / "beam.py").write_text("raise SystemExit(1)")
    said = answer(tmp_path / "beam.toml", "--on-error", "raise")
    assert (said["nfev"], said["fun"]) == (40, 15.158183338276531)
    assert said["outputs"] == pytest.approx({"stress": 250, "aspect ratio": 8})
    shutil.copy(FOLDER / "command" / "beam.py", tmp_path)
    said = answer(tmp_path / "beam.toml", "--max-evals", 41)
    space = {"width": (0.01, 0.2), "height": trisect.Real(0.01, 1, log=True)}
    require = {"stress": (None, 250), "aspect ratio": (1, 8)}
    options = {"require": require, "max_evals": 41, "journal": tmp_path / "beam.jsonl"}
    assert trisect.minimize(lambda **_: 1 / 0, space, **options).outputs == said["outputs"]


def test_residuals_give_a_fit_with_standard_errors(tmp_path):
    t, y = [0, 1, 2, 3, 4], [0.21, 0.48, 0.83, 1.08, 1.41]
    file = with_function(tmp_path, f"def f(a, b): return [a * t + b - y for t, y in zip({t}, {y})]")
    file.write_text(file.read_text().replace("function", "residuals"))
    said, line = answer(file, "--max-evals", 60), linregress(t, y)
    assert said["x"] == pytest.approx({"a": line.slope, "b": line.intercept})
    assert said["stderr"] == pytest.approx({"a": line.stderr, "b": line.intercept_stderr}, rel=1e-3)
    assert "standard errors" in run(file, "--max-evals", 60).stdout
    assert run(file, "--noisy").exit_code == 2
