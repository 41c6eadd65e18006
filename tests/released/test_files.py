"""Files that a release wrote open whole in every later one."""

import json
import shutil

import numpy as np
import pytest

import trisect
from support.cli import run
from support.released import FOLDER

JOURNALS = sorted(FOLDER.glob("*.jsonl"))


@pytest.mark.parametrize("path", JOURNALS, ids=lambda path: path.stem)
def test_a_journal_opens_whole(path):
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    written = sorted((line for line in lines if "row" in line), key=lambda line: line["row"])
    result = trisect.load(path)
    assert result.history.x.tolist() == [line["x"] for line in written]
    assert result.history.fun.tolist() == [line["fun"] for line in written]
    violations = [max([0, *line.get("ineq", [])]) for line in written]
    assert result.history.violation.tolist() == violations
    assert (result.status.name, result.nit) == tuple(lines[-1]["end"].values())


def test_a_problem_file_keeps_its_log_scale(tmp_path):
    for name in ("decay.toml", "decay.py"):
        shutil.copy(FOLDER / name, tmp_path)
    assert run(tmp_path / "decay.toml", "--method", "direct", "--max-evals", 1).exit_code == 0
    first = trisect.load(tmp_path / "decay.jsonl").history.x[0]
    np.testing.assert_allclose(first, [np.sqrt(1e-6 * 10), 5])
