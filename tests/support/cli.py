"""Running `trisect run` as a user would."""

import csv
import json
import sys
import textwrap
from pathlib import Path

from click.testing import CliRunner

from trisect._cli import main

PYTHON = [sys.executable, "-S", "-E"]  # starts quickly
SQUARE = "[variables]\na = [0, 1]\nb = [0, 1]\n"
BOWL = "def f(a, b): return (a - 0.3) ** 2 + (b - 0.3) ** 2"


def run(*arguments):
    return CliRunner().invoke(main, ["run", *map(str, arguments)], catch_exceptions=False)


def answer(*arguments):
    done = run(*arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def with_function(folder, source=BOWL, more="", variables=SQUARE):
    """Write a problem file, and the model.py whose `f` is its objective."""
    return _write(folder, source, f'{variables}[objective]\nfunction = "model.py:f"\n{more}')


def with_command(folder, source, more="", variables=SQUARE, words=("{a}", "{b}")):
    """Write a problem file, and the model.py that it runs as a program."""
    command = json.dumps([*PYTHON, "model.py", *words])
    source = "import os, sys, time\n" + textwrap.dedent(source)
    return _write(folder, source, f"{variables}[objective]\ncommand = {command}\n{more}")


def _write(folder, source, problem):
    Path(folder, "model.py").write_text(textwrap.dedent(source), encoding="utf-8")
    Path(folder, "problem.toml").write_text(problem, encoding="utf-8")
    return Path(folder, "problem.toml")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
