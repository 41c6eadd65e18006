"""What a problem file may say, and how its mistakes are reported."""

import json

import pytest

from support.cli import BOWL, SQUARE, answer, run, with_function

FUNCTION = '[objective]\nfunction = "model.py:f"\n'
CLEAN = f"# Größe\nversion = 1\n{SQUARE}{FUNCTION}[run]\nmax_evals = 1e1\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_was_saved(encoding, newline, tmp_path):
    file = with_function(tmp_path)
    expected = answer(file, "--max-evals", 10)
    file.write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    (tmp_path / "model.py").write_bytes(f"#{newline}{BOWL}".encode(encoding))
    assert answer(file) == expected


def variable(text):
    return f"[variables]\nb = [0, 1]\na = {text}\n{FUNCTION}"


def objective(text):
    return f"{SQUARE}[objective]\n{text}"


MISTAKES = [
    ("", "[variables] is missing"),
    ("version = 2\nfuture = 1", "version is 2, but this Trisect reads version 1"),
    ("max_evals = 5\n" + CLEAN, "max_evals is not a known key. It belongs in [run]"),
    (f"{SQUARE}workers = 2\n{FUNCTION}", "variables.workers must be [lower, upper]"),
    (CLEAN.replace("[variables]", "[varaibles]"), "Did you mean 'variables'"),
    (CLEAN.replace("[variables]", "[[variables]]"), "variables must be a table"),
    (CLEAN + "max_eval = 5", "run.max_eval is not a known key. Did you mean 'max_evals'"),
    (CLEAN + "workers = 0", "run.workers must be"),
    (CLEAN + "method = 'direkt'", "run.method: There is no method named 'direkt'"),
    (CLEAN + "selector = 3", "run.selector must be text"),
    (CLEAN + "journal = ''", "run.journal must be text"),
    (CLEAN + "give_up_after = 0", "run.give_up_after must be"),
    (CLEAN + "method = direct", "method = direct\nPut text in quotes"),
    (CLEAN + "method = \u201cdirect\u201d", "straight quotes"),
    (CLEAN + r'journal = "C:\Users\fit.jsonl"', "backslash"),
    (CLEAN + "f_target = .5", "Write numbers as 0.5"),
    (CLEAN + "journal = '\udce9'", "run.journal has a character that is not UTF-8"),
    (variable("[1, 0]"), "variables.a are reversed"),
    (variable("[0, inf]"), "upper bound of variables.a"),
    (variable("[0, '1']"), "variables.a.upper must be a number"),
    (variable(f"[0, {10**400}]"), "variables.a.upper is too large"),
    (variable("[0,5, 1,5]"), "variables.a must be [lower, upper]"),
    (variable("{ lower = 0 }"), "variables.a.upper is missing"),
    (variable("{ lower = 0, upper = 1, log = true }"), "variables.a has a log scale"),
    (variable("{ lower = 1, upper = 2, log = 'yes' }"), "variables.a.log must be true or false"),
    (variable("{ lower = 0, upper = 9, integr = true }"), "Did you mean 'integer'"),
    (variable("{ lower = 0, upper = 1, start = 2 }"), "variables.a.start: "),
    (variable("{ lower = 0, upper = 1, start = 1 }"), "variables.b.start is missing"),
    (variable("[0, 1]\n'=c' = [0, 1]"), "variables.'=c' must be named with letters"),
    (variable("[0, 1]\nc = [0, 1]"), "the variables by name (b, a, c), but is f(a, b)"),
    (objective("maximize = true"), "either function or command"),
    (objective("function = 'model.py'"), "objective.function must have the form"),
    (objective("function = 'nowhere.py:f'"), "objective.function names a file that cannot"),
    (objective("function = 'model.py:ff'"), "Did you mean 'f'"),
    (objective("function = 'problem.toml:f'"), "fails to load: NameError"),
    (objective("function = 'model.py:f'\nkeep = 'r'"), "objective.keep is only for a command"),
    (CLEAN + "[constraints]\ng = [0, 1]", "trisect.Outcome"),
    ("a = " + "[" * 5000, "nested too deeply"),
    ("#" * 2**21, "the limit is 1 MiB"),
    (
        "[variables]\n" + "".join(f"x{i} = [0, 1]\n" for i in range(2001)) + FUNCTION,
        "limit is 2000",
    ),
]


@pytest.mark.parametrize(("text", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_names_the_file_and_the_key(text, words, tmp_path):
    file = with_function(tmp_path)
    file.write_text(text, encoding="utf-8", errors="surrogateescape")
    done = run(file)
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.startswith(f"Error: {file}: ")
    assert words in done.stderr


def test_mistakes_are_reported_together(tmp_path):
    more = "[run]\nseed = -1\nworkers = 'all'"
    done = run(with_function(tmp_path, more=more, variables="[variables]\na = [1, 0]\n"))
    assert all(
        key in done.stderr for key in ("3 mistakes", "variables.a", "run.seed", "run.workers")
    )


@pytest.mark.parametrize(
    "source",
    [
        "def f(b, a, unused=0): return a - b",
        "def f(**named): return named['a'] - named['b']",
        "def f(x): return x[0] - x[1]",
        "from neighbour import difference as f",
        "from dataclasses import *\n@dataclass\nclass A:\n a: 'float'\nf = lambda a, b: a - b",
    ],
)
def test_a_function_takes_names_or_an_array(source, tmp_path):
    (tmp_path / "neighbour.py").write_text("def difference(a, b): return a - b")
    said = answer(with_function(tmp_path, source), "--max-evals", 50)
    assert said["fun"] == said["x"]["a"] - said["x"]["b"] < -0.9


def test_a_file_named_like_a_module_does_not_displace_it(tmp_path):
    file = with_function(tmp_path)
    (tmp_path / "model.py").rename(tmp_path / "json.py")
    file.write_text(file.read_text().replace("model.py", "json.py"))
    assert answer(file, "--max-evals", 5)["success"]
    assert __import__("json") is json


def test_log_scales_fixed_variables_and_maximising(tmp_path):
    variables = "[variables]\nk = { lower = 1e-8, upper = 1, log = true }\nc = [2, 2]\n"
    source = "from math import log10\ndef f(k, c): return c - (log10(k) + 6.5) ** 2"
    file = with_function(tmp_path, source, "maximize = true", variables)
    assert answer(file, "--max-evals", 1)["x"] == pytest.approx({"k": 1e-4, "c": 2})
    assert answer(file, "--max-evals", 200)["x"]["k"] == pytest.approx(10**-6.5, rel=1e-2)


def test_a_start_is_evaluated_first(tmp_path):
    variables = "[variables.a]\nlower = 0\nupper = 1\nstart = 0.123\n"
    file = with_function(tmp_path, "def f(a): return -(a == 0.123)", variables=variables)
    assert answer(file, "--max-evals", 20)["x"] == {"a": 0.123}


@pytest.mark.parametrize("workers", [1, 2])
def test_integers_and_an_outcome(workers, tmp_path):
    """Without the constraint the minimum is at (2, 0.3); with it, (3, 0.5) beats (2, 1.5)."""
    source = """
        from trisect import Outcome
        def f(n, x):
            assert type(n) is int
            return Outcome((n - 2.2) ** 2 + (x - 0.3) ** 2, ineq=[3.5 - n - x])
    """
    variables = "[variables]\nn = { lower = 0, upper = 9, integer = true }\nx = [0, 2]\n"
    file = with_function(tmp_path, source, variables=variables)
    said = answer(file, "--max-evals", 400, "--workers", workers)
    assert (said["x"], said["failed"]) == ({"n": 3, "x": pytest.approx(0.5, abs=1e-3)}, 0)
    assert type(said["x"]["n"]) is int
    assert said["violation"] <= 1e-6


def test_no_feasible_point_is_exit_code_1(tmp_path):
    source = "import trisect\ndef f(a, b): return trisect.Outcome(a, ineq=2 - b)"
    done = run(with_function(tmp_path, source), "--max-evals", 20)
    assert done.exit_code == 1
    assert "violation" in done.stdout
    assert "no feasible point" in done.stdout
