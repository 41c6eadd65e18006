"""A run that leaves the path of the one that it continues pays for nothing twice."""

import json
import math
import os
import random
import shutil
import subprocess

import numpy as np
import pytest

import trisect
from support.methods import Wander
from support.objectives import bowl, rastrigin
from support.processes import PATIENCE, script
from support.released import CALLS, FOLDER
from support.runs import CUBE, SQUARE, Counted, assert_same_run, raising

METHODS = [*trisect.registry.names("method"), Wander()]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def read(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))


def points(path):
    return [line["x"] for line in read(path) if "row" in line]


def drift(path, first):
    """As if other arithmetic had made every point from this row on."""
    lines = read(path)
    for line in lines:
        if line.get("row", -1) >= first:
            line["x"][0] = math.nextafter(line["x"][0], 0.1)
    write(path, lines)


def delete_lines(path, rng):
    write(path, [line for line in read(path) if "row" not in line or rng.random() > 0.1])


def kill(path, rng):
    whole = path.read_bytes()
    path.write_bytes(whole[: rng.randrange(len(whole) // 2, len(whole))].rpartition(b"\n")[0])


def perturb_values(path, rng):
    lines = read(path)
    for line in lines:
        if "fun" in line:
            line["fun"] *= 1 + rng.choice([1e-15, 1e-3]) * rng.random()
    write(path, lines)


MISHAPS = [kill, delete_lines, perturb_values, lambda path, rng: drift(path, rng.randrange(25))]


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_no_mishap_makes_a_run_pay_for_what_its_journal_holds(method, path):
    rng = random.Random(str(method))
    budget, options = 24, {"bounds": CUBE, "method": method, "journal": path}
    trisect.minimize(rastrigin, **options, max_evals=budget)
    for mishap in [*rng.sample(MISHAPS, 4), *rng.choices(MISHAPS, k=2)]:
        mishap(path, rng)
        held, before, fun = points(path), trisect.load(path), Counted(rastrigin)
        budget += rng.choice([0, 6])
        result = trisect.minimize(fun, **options, max_evals=budget)
        assert len(fun.points) <= budget - len(held)
        assert [x for x in fun.points if x in held] == []
        assert result.nfev == budget
        assert result.fun <= before.fun
        assert set(map(tuple, result.history.x.tolist())) == set(map(tuple, held + fun.points))
        assert trisect.minimize(pytest.fail, **options, max_evals=budget).fun == result.fun


@pytest.mark.parametrize("name", CALLS)
def test_a_journal_of_the_release_is_free_to_repeat_and_costs_the_difference_to_extend(name, path):
    fun, bounds, options = CALLS[name]
    shutil.copy(FOLDER / f"{name}.jsonl", path)
    before, budget = trisect.load(path), options["max_evals"]
    repeated = trisect.minimize(pytest.fail, bounds, **options, journal=path)
    assert (repeated.nfev, repeated.fun) == (budget, before.fun)
    counted, options = Counted(fun), options | {"max_evals": budget + 30}
    extended = trisect.minimize(counted, bounds, **options, journal=path)
    assert (len(counted.points), extended.nfev) == (30, budget + 30)
    assert trisect.load(path).fun == extended.fun <= before.fun


ROSENBROCK = """
import sys, trisect
from support.released import rosenbrock
from support.runs import Counted

fun = Counted(rosenbrock)
result = trisect.minimize(fun, [(-2, 3)] * 20, max_evals=2000, journal=sys.argv[1])
print(len(fun.points), result.fun)
"""


def test_other_linear_algebra_pays_nothing(path):
    answers = []
    for kernels in ("Haswell", "Nehalem"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(os.environ, "OPENBLAS_CORETYPE", kernels)
            with script(ROSENBROCK, path, stdout=subprocess.PIPE) as process:
                answers.append(process.communicate(timeout=PATIENCE)[0].split())
    assert answers == [["2000", answers[0][1]], ["0", answers[0][1]]]


@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("is_mended", [False, True])
def test_a_deleted_failure_costs_one_evaluation(method, is_mended, path):
    options = {"method": method, "max_evals": 1000, "on_error": "skip", "journal": path}
    trisect.minimize(raising, SQUARE, **options)
    lines = read(path)
    deleted = next(line for line in lines if "error" in line)
    write(path, [line for line in lines if line is not deleted])
    fun = Counted(bowl if is_mended else raising)
    assert trisect.minimize(fun, SQUARE, **options).nfev == 1000
    assert fun.points == [deleted["x"]]


def test_a_learning_method_goes_on_from_the_journal_s_best_point(path):
    before = trisect.minimize(bowl, SQUARE, Wander(), max_evals=300, journal=path)
    drift(path, 0)
    fun = Counted(bowl)
    trisect.minimize(fun, SQUARE, Wander(), max_evals=320, journal=path)
    assert np.median(np.abs(np.array(fun.points) - before.x)) < 0.1


def test_a_fixed_method_keeps_its_sequence_beside_the_journal_s_points(path):
    trisect.minimize(bowl, SQUARE, "direct", max_evals=30, journal=path)
    drift(path, 10)
    fun = Counted(bowl)
    trisect.minimize(fun, SQUARE, "direct", max_evals=70, journal=path)
    assert (
        fun.points == trisect.minimize(bowl, SQUARE, "direct", max_evals=50).history.x[10:].tolist()
    )


def test_a_smaller_budget_gives_the_unbroken_run(path):
    trisect.minimize(rastrigin, CUBE, max_evals=300, journal=path)
    result = trisect.minimize(pytest.fail, CUBE, max_evals=77, journal=path)
    assert_same_run(result, trisect.minimize(rastrigin, CUBE, max_evals=77))


def test_time_that_runs_out_during_the_replay_loses_nothing(path):
    before = trisect.minimize(rastrigin, CUBE, max_evals=300, journal=path)
    result = trisect.minimize(pytest.fail, CUBE, max_time=1e-9, journal=path)
    assert (result.nfev, result.fun) == (300, before.fun)


@pytest.mark.parametrize("first", [0, 20, 40])
def test_ask_and_tell_keep_everything_and_take_the_point_that_was_pending(first, path):
    options = {"bounds": CUBE, "method": Wander(), "max_evals": 45, "journal": path}
    with trisect.Optimizer(**options) as optimizer:
        for _ in range(40):
            optimizer.tell(optimizer.ask(), rastrigin(optimizer.ask()))
        optimizer.ask()
    drift(path, first)
    lines = read(path)
    [pending] = lines[-1]["end"]["asked"]
    pending[1] += 1e-9
    write(path, lines)
    with trisect.Optimizer(**options) as optimizer:
        optimizer.tell(pending, -1.0)
        assert optimizer.result.nfev == 41
    told = 0
    with trisect.Optimizer(**options) as optimizer:
        assert (optimizer.result.nfev, optimizer.result.fun) == (41, -1)
        while not optimizer.done:
            optimizer.tell(optimizer.ask(), rastrigin(optimizer.ask()))
            told += 1
    assert (told, optimizer.result.nfev, optimizer.result.x.tolist()) == (4, 45, pending)


def test_a_pending_point_that_fills_the_budget_ends_the_run(path):
    options = {"bounds": SQUARE, "method": "direct", "max_evals": 5, "journal": path}
    trisect.minimize(bowl, **options | {"max_evals": 4})
    drift(path, 1)
    with trisect.Optimizer(**options) as optimizer:
        optimizer.tell([0.25, 0.25], 0.0)
        assert optimizer.done
    assert (optimizer.result.nfev, optimizer.result.status) == (5, trisect.Status.MAX_EVALS)
