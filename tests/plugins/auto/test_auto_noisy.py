"""The default method with `noisy=True`."""

import math

import numpy as np
import pytest

import trisect
from trisect import Choice, Integer, Optimizer, Outcome, Status, minimize

CUBE = [(-2, 3)] * 3
NOISE = 0.1


def bowl(x):
    return float((x - 0.7) ** 2 @ np.geomspace(1, 30, len(x)))


def noisy(fun, seed=0):
    rng = np.random.default_rng(seed)
    return lambda *x, **named: fun(*x, **named) + NOISE * rng.standard_normal()


def is_honest(result, truth):
    return abs(result.fun - truth) < 3.5 * result.fun_stderr < 4 * NOISE


def test_the_answer_is_far_better_than_the_noise_would_let_one_value_show():
    result = minimize(noisy(bowl), CUBE, noisy=True, max_evals=800, seed=0)
    assert bowl(result.x) < NOISE / 10
    assert is_honest(result, bowl(result.x))


def test_the_stated_errors_cover_the_truth_at_any_budget_even_where_all_is_luck():
    """On flat ground the lowest value, or any mean that chose the answer, is much too low."""
    errors = []
    for seed in range(60):
        fun, budget = noisy(lambda x: 0.05 * x[0], seed), 15 + 2 * seed
        result = minimize(fun, [(0, 1)] * 2, noisy=True, max_evals=budget, seed=seed)
        errors.append((result.fun - 0.05 * result.x[0]) / result.fun_stderr)
    assert abs(np.mean(errors)) < 0.4
    assert 0.55 < np.mean(np.abs(errors) < 1) < 0.87
    assert np.mean(np.abs(errors) < 2) > 0.88


def test_a_run_too_short_for_repeats_states_no_error():
    result = minimize(noisy(bowl), CUBE, noisy=True, max_evals=3)
    assert math.isnan(result.fun_stderr)


def test_a_larger_budget_only_makes_the_run_longer():
    short, long = (
        minimize(noisy(bowl), CUBE, noisy=True, max_evals=budget, seed=1).history.x
        for budget in (90, 200)
    )
    assert np.array_equal(short, long[:90])


def test_values_without_noise_have_no_error():
    result = minimize(bowl, CUBE, noisy=True, max_evals=600, seed=0)
    assert result.fun == pytest.approx(bowl(result.x), rel=1e-12)
    assert result.fun < 1e-8
    assert result.fun_stderr < 1e-15


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_units_of_the_values_do_not_matter(unit):
    fun = noisy(bowl)
    result = minimize(lambda x: unit * fun(x), CUBE, noisy=True, max_evals=200, seed=0)
    assert abs(result.fun / unit - bowl(result.x)) < 3.5 * result.fun_stderr / unit < 1


def test_repeats_of_a_coarse_value_that_agree_by_chance_are_not_called_exact():
    rng = np.random.default_rng(0)

    def fails(x):
        return float(rng.random() < 0.3 + x[0] ** 2)

    for seed in range(4):
        assert minimize(fails, [(-1, 1)], noisy=True, max_evals=80, seed=seed).fun_stderr > 0.02


def test_maximising():
    fun = noisy(lambda x: 5 - bowl(x))
    result = minimize(fun, CUBE, noisy=True, maximize=True, max_evals=400, seed=0)
    assert bowl(result.x) < NOISE
    assert is_honest(result, 5 - bowl(result.x))


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_an_exact_constraint_is_met_exactly(kind):
    value = noisy(lambda x: x.sum())
    result = minimize(
        lambda x: Outcome(value(x), **{kind: [x @ x - 3]}), CUBE, noisy=True, max_evals=700, seed=0
    )
    assert result.success
    assert result.x.sum() < -3 + NOISE / 2
    assert is_honest(result, result.x.sum())


def test_a_noisy_constraint_is_met_in_truth_and_not_by_luck():
    for seed in range(3):
        value, limit = noisy(bowl, seed), noisy(lambda x: 1.5 - x[0], seed + 10)
        result = minimize(
            lambda x, f=value, g=limit: Outcome(f(x), [g(x)]),
            CUBE,
            noisy=True,
            max_evals=500,
            seed=seed,
        )
        assert result.success
        assert 1.5 <= result.x[0] < 1.5 + 3 * NOISE


@pytest.mark.parametrize("penalty", [math.nan, 1e300])
def test_the_answer_keeps_out_of_a_region_that_fails(penalty):
    fun = noisy(lambda x: penalty if x[0] > 0.9 or x[1] < -1 else bowl(x))
    result = minimize(fun, CUBE, noisy=True, max_evals=800, seed=0)
    assert bowl(result.x) < NOISE
    assert is_honest(result, bowl(result.x))


def test_failures_at_random_do_not_mislead():
    rng = np.random.default_rng(5)
    fun = noisy(lambda x: math.nan if rng.random() < 0.2 else bowl(x))
    result = minimize(fun, CUBE, noisy=True, max_evals=800, seed=0)
    assert bowl(result.x) < NOISE / 2
    assert is_honest(result, bowl(result.x))


def test_integers_and_choices():
    def fun(kind, n, size, x):
        return (kind != "b") / 2 + (n - 4) ** 2 + math.log(size / 300) ** 2 + (x - n / 8) ** 2

    space = {"kind": Choice(list("abcd")), "n": Integer(0, 20), "x": (-1, 1)}
    space["size"] = Integer(1, 10**5, log=True)
    result = minimize(noisy(fun), space, noisy=True, max_evals=600, seed=0)
    assert fun(**result.params) < NOISE / 2
    assert is_honest(result, fun(**result.params))


@pytest.mark.parametrize("variable", [Choice([3, 0, 5, 1, 2]), Integer(0, 4)])
def test_a_few_points_are_repeated_for_the_whole_budget(variable):
    result = minimize(
        noisy(lambda a: a * NOISE), {"a": variable}, noisy=True, max_evals=400, seed=0
    )
    assert (result.status, result.params) == (Status.MAX_EVALS, {"a": 0})
    assert abs(result.fun) < 3.5 * result.fun_stderr < 2 * NOISE


def test_concurrent_evaluations_that_finish_in_any_order():
    fun, rng = noisy(bowl), np.random.default_rng(0)
    optimizer = Optimizer(CUBE, noisy=True, max_evals=800, concurrency=16, seed=0)
    while not optimizer.done:
        x = rng.choice(optimizer.ask())
        optimizer.tell([x], [fun(x)])
    result = optimizer.result
    assert bowl(result.x) < NOISE / 3
    assert is_honest(result, bowl(result.x))


def test_a_resumed_run_is_the_run_that_was_never_stopped(tmp_path):
    options = {"noisy": True, "seed": 0}
    whole = minimize(noisy(bowl), CUBE, max_evals=300, **options)
    fun, path = noisy(bowl), tmp_path / "run.jsonl"
    for budget in (47, 130, 300):
        resumed = minimize(fun, CUBE, max_evals=budget, journal=path, **options)
    assert np.array_equal(resumed.history.x, whole.history.x)
    for each in (resumed, trisect.load(path)):
        assert (each.fun, each.fun_stderr) == (whole.fun, whole.fun_stderr)
        assert np.array_equal(each.x, whole.x)


def test_a_journal_keeps_the_answer_though_its_last_repeat_failed(tmp_path):
    rng = np.random.default_rng(0)
    fun = noisy(lambda x: math.nan if rng.random() < 0.3 else bowl(x))
    for seed in range(6):
        path = tmp_path / f"{seed}.jsonl"
        result = minimize(fun, CUBE, noisy=True, max_evals=30, seed=seed, journal=path)
        assert trisect.load(path).fun == result.fun < math.inf
