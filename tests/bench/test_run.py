"""Counting evaluations to target, whatever the solver does."""

import contextlib
import math
import os
import threading

import numpy as np
import pytest

import trisect
from trisect import bench, problems

SLOPE = bench.Case("slope", lambda x: 5 + x[0], [(0, 1)], f_min=5, targets=[0.125, 0.5, 0.25])


def walker(*points):
    def walk(fun, bounds, max_evals, seed):
        for point in points:
            fun([point])

    return walk


def random_search(fun, bounds, max_evals, seed):
    rng = np.random.default_rng(seed)
    while True:
        with contextlib.suppress(Exception):
            fun(rng.uniform(*bounds.T))


def only(solver, case=SLOPE, **options):
    (trial,) = bench.run([solver], [case], **options).trials
    return trial


def test_each_target_gets_the_count_at_which_it_was_reached():
    trial = only(walker(0.9, 0.5, 0.7, 0.2, 0.3))
    assert SLOPE.targets == (0.5, 0.25, 0.125)
    assert trial.hits == (2, 4, math.inf)
    assert (trial.nfev, trial.error, trial.crash) == (5, pytest.approx(0.2), None)


def test_a_run_ends_at_its_last_target():
    trial = only(walker(0.9, 0.1, 0.0))
    assert (trial.hits, trial.nfev) == ((2, 2, 2), 2)


def test_the_budget_holds_for_a_solver_that_ignores_it_and_swallows_errors():
    calls = []
    case = bench.Case("flat", lambda x: calls.append(x) or 1.0, [(0, 1)] * 3, f_min=0)
    assert only(random_search, case, budget=7).nfev == len(calls) == 21


@pytest.mark.parametrize("failure", [math.nan, math.inf, -math.inf])
def test_failed_and_outside_points_cost_but_earn_nothing(failure):
    case = bench.Case("holed", lambda x: failure if x[0] > 0.5 else x[0], [(0, 1)], 0, 0.1)
    assert only(walker(0.9, -0.5, 0.05), case).hits == (3,)


def test_counts_agree_with_the_history_of_minimize():
    problem = problems.get("hartman3")
    history = trisect.minimize(problem.fun, problem.bounds, "direct-l").history
    first = np.flatnonzero(history.fun - problem.f_min <= 1e-4 * abs(problem.f_min))[0] + 1
    (case,) = bench.suite("standard", functions=["hartman3"])
    assert only("direct-l", case).hits == (first,)


def test_a_crash_is_reported_and_keeps_what_was_reached():
    def crashing(fun, bounds, max_evals, seed):
        fun([0.4])
        raise RuntimeError("singular matrix")

    report = bench.run([crashing, "direct"], [SLOPE])
    assert report.trials[0].hits == (1, math.inf, math.inf)
    assert "crashing crashed in 1 of 1 runs, first on slope: RuntimeError: singular" in str(report)
    assert "crash |" in report.counts()
    assert report.share("direct") == 1


def test_workers_change_no_count_and_a_dead_one_has_one_culprit():
    cases = bench.suite("scalable", functions=["sphere", "levy"], dimensions=[2])
    sound = {"own": trisect.Direct("gablonsky"), "peer": "peer:nlopt.MLSL"}
    serial = bench.run(sound, cases, budget=100)
    parallel = bench.run(sound | {"fatal": lambda *_: os._exit(3)}, cases, budget=100, workers=2)
    assert [(t.solver, t.case, t.hits, t.error) for t in parallel.trials if not t.crash] == [
        (t.solver, t.case, t.hits, t.error) for t in serial.trials
    ]
    assert [t.crash for t in parallel.trials if t.solver == "fatal"] == ["its process died"] * 2


def test_what_cannot_reach_a_worker_is_named():
    lock = threading.Lock()
    case = bench.Case("locked", lambda x: float(lock.locked()), [(0, 1)], f_min=0)
    with pytest.raises(trisect.InputError, match="case 'locked' cannot be pickled"):
        bench.run(["direct"], [SLOPE, case], workers=2)


def test_a_trial_depends_on_its_seed_but_not_on_its_company():
    cases = bench.suite("scalable", dimensions=[3])
    together = bench.run(["direct", random_search], cases, budget=5, seeds=[0, 1]).trials
    assert together[-1].error != together[-3].error
    assert together[-1].error == only(random_search, cases[-1], budget=5, seeds=[1]).error


def test_ctrl_c_keeps_the_cases_that_every_solver_finished():
    def impatient(fun, bounds, max_evals, seed):
        if len(bounds) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        bench.run(["direct", impatient], "standard", budget=5)
    names = [trial.case.name for trial in caught.value.trisect_result.trials]
    assert names == ["shekel5"] * 2 + ["shekel7"] * 2 + ["shekel10"] * 2


@pytest.mark.parametrize(
    ("solvers", "options", "complaint"),
    [
        (["direkt"], {}, "Did you mean 'direct'"),
        (["scipy.direct"], {}, "Did you mean 'peer:scipy.direct'"),
        (["peer:nlopt:MLSL"], {}, "no peer named"),
        ([], {}, "at least one solver"),
        ([trisect.Direct(), trisect.Direct("gablonsky")], {}, "labels with a dict"),
        ([trisect.Direct], {}, "must be a name, a method or a function"),
        (["direct"], {"cases": [SLOPE, SLOPE]}, "'slope' is given 2 times"),
        (["direct"], {"cases": [problems.get("branin")]}, "Case objects"),
        (["direct"], {"cases": "standart"}, "Did you mean 'standard'"),
        (["direct"], {"budget": 0}, "budget must be"),
        (["direct"], {"workers": 0}, "workers"),
        (["direct"], {"seeds": 3}, r"range\(5\)"),
        (["direct"], {"seeds": [0.5]}, "whole numbers"),
    ],
)
def test_bad_input_is_refused(solvers, options, complaint):
    with pytest.raises(trisect.InputError, match=complaint):
        bench.run(solvers, **options)
