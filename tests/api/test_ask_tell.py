"""`Optimizer` gives the run of `minimize`, however the values are told."""

import gc
import threading

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.processes import PATIENCE, script
from support.runs import CASES, CONSTRAINED, CUBE, SQUARE, assert_same_run


def tell_in_parts(optimizer, fun, seed=0):
    """Finish a run, telling a random few of the awaited points at a time."""
    rng = np.random.default_rng(seed)
    while not optimizer.done:
        points = rng.permutation(optimizer.ask())[: rng.integers(1, 6)]
        optimizer.tell(points, [fun(x.copy()) for x in points])
    return optimizer.result


@pytest.fixture
def second_batch():
    """An optimizer that awaits four points."""
    with trisect.Optimizer(SQUARE, "direct", max_evals=30) as optimizer:
        optimizer.tell([0.5, 0.5], bowl(np.full(2, 0.5)))
        yield optimizer


@pytest.mark.parametrize("method", trisect.registry.names("method"))
def test_every_method_gives_the_history_of_minimize(method):
    result = tell_in_parts(trisect.Optimizer(CUBE, method, max_evals=60, seed=3), rastrigin)
    assert_same_run(result, trisect.minimize(rastrigin, CUBE, method, max_evals=60, seed=3))


@pytest.mark.parametrize("local", trisect.registry.names("local"))
def test_two_optimizers_can_wait_inside_the_same_local_optimizer(local):
    options = {"bounds": CUBE, "method": trisect.Hybrid(local=local), "max_evals": 20}
    expected = trisect.minimize(rastrigin, **options)
    with trisect.Optimizer(**options) as one, trisect.Optimizer(**options) as other:
        while not one.done:
            for optimizer in (one, other):
                optimizer.tell(optimizer.ask(), rastrigin(optimizer.ask()))
    assert_same_run(one.result, expected)
    assert_same_run(other.result, expected)


@pytest.mark.parametrize("case", [case for case in CASES if case != "skip"])
def test_every_option_gives_the_history_of_minimize(case):
    fun, options = CASES[case]
    result = tell_in_parts(trisect.Optimizer(**options), fun)
    assert_same_run(result, trisect.minimize(fun, **options))


def test_outcomes_are_told_for_a_batch_or_for_one_point():
    fun, options = CASES["outcome"]
    with trisect.Optimizer(**options) as optimizer:
        while not optimizer.done:
            first, rest = optimizer.ask()[0], optimizer.ask()[1:]
            optimizer.tell(rest, fun(rest))
            optimizer.tell(first, fun(first))
    assert_same_run(optimizer.result, trisect.minimize(fun, **options))


def test_ask_gives_what_is_still_awaited(second_batch):
    points = second_batch.ask()
    second_batch.ask()[:] = 0
    second_batch.tell(points[[2, 0]], [1, 2])
    np.testing.assert_array_equal(second_batch.ask(), points[[1, 3]])


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda p: ([p[0], p[1] + 1e-12], [1, 2]), "unknown"),
        (lambda p: ([p[0], p[0]], [1, 2]), "told already"),
        (lambda p: ([p[0], [0.5, 0.5]], [1, 2]), "told already"),
        (lambda p: (p, [1, 2]), "one value for each of 4"),
        (lambda p: (p[:2], [1, None]), "one real number"),
        (lambda p: (p.T, [1, 2]), "shape"),
        (lambda p: ("points", 1), "array of numbers"),
        (lambda p: (p[:2], [1, trisect.Outcome(2, ineq=[0])]), "same numbers"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(second_batch, mistake, complaint):
    with pytest.raises(trisect.InputError, match=complaint):
        second_batch.tell(*mistake(second_batch.ask()))
    expected = trisect.minimize(bowl, SQUARE, "direct", max_evals=30)
    assert_same_run(tell_in_parts(second_batch, bowl), expected)


def test_a_raising_constraint_changes_nothing():
    constraints = {"type": "ineq", "fun": lambda x: 1 / 0}
    with trisect.Optimizer(SQUARE, CONSTRAINED, constraints=constraints) as optimizer:
        with pytest.raises(ZeroDivisionError):
            optimizer.tell(optimizer.ask(), [1])
        assert optimizer.ask().tolist() == [[0.5, 0.5]]


def test_a_point_that_is_twice_in_a_batch_is_told_twice():
    class Twice:
        def run(self, evaluator):
            evaluator.evaluate([[0.5], [0.5]])

    optimizer = trisect.Optimizer([(0, 1)], Twice())
    optimizer.tell(0.5, 1)
    optimizer.tell(0.5, 2)
    assert optimizer.done
    assert optimizer.result.history.fun.tolist() == [1, 2]


def test_closing_keeps_the_values_told_so_far(second_batch):
    second_batch.tell(second_batch.ask()[2], -1)
    assert second_batch.result.status is trisect.Status.RUNNING
    second_batch.close()
    result = second_batch.result
    assert (result.nfev, result.fun, result.status) == (2, -1, trisect.Status.INTERRUPTED)
    for call in (second_batch.ask, lambda: second_batch.tell([0.5, 0.5], 1)):
        with pytest.raises(trisect.InputError, match="over"):
            call()


def test_an_error_of_the_run_is_raised_by_tell():
    optimizer = trisect.Optimizer(SQUARE, "direct", callback=lambda state: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tell_in_parts(optimizer, bowl)
    assert optimizer.done
    assert (optimizer.result.nfev, optimizer.result.status) == (5, trisect.Status.ERROR)


def test_a_callback_may_use_its_optimizer():
    seen = []

    def callback(state):
        seen.append(optimizer.result.nfev)
        optimizer.close()

    optimizer = trisect.Optimizer(SQUARE, "direct", callback=callback)
    assert tell_in_parts(optimizer, bowl).status is trisect.Status.INTERRUPTED
    assert seen == [5]


@pytest.mark.parametrize("option", ["workers", "args", "max_eval"])
def test_options_that_mean_nothing_here_are_refused(option):
    with pytest.raises(trisect.InputError, match=option):
        trisect.Optimizer(SQUARE, **{option: 2})


@pytest.mark.parametrize("local", ["nlopt:LN_BOBYQA", "scipy:L-BFGS-B"])
@pytest.mark.parametrize("ending", ["close", "drop"])
def test_no_thread_is_left(ending, local):
    before = set(threading.enumerate())
    optimizer = trisect.Optimizer(SQUARE, trisect.Hybrid(local=local))
    optimizer.tell(optimizer.ask(), bowl(optimizer.ask()))
    assert set(threading.enumerate()) > before
    if ending == "close":
        optimizer.close()
    else:
        del optimizer
        gc.collect()
    assert set(threading.enumerate()) <= before


def test_an_open_optimizer_does_not_block_exit():
    code = "import trisect; o = trisect.Optimizer([(0, 1)] * 2, 'hybrid'); o.tell(o.ask(), [1])"
    with script(code) as process:
        assert process.wait(PATIENCE) == 0


def test_a_journal_carries_a_half_told_batch_to_the_next_optimizer(tmp_path):
    fun, options = CASES["constraints"]
    with trisect.Optimizer(**options, journal=tmp_path / "run.jsonl") as optimizer:
        optimizer.tell(optimizer.ask(), fun(optimizer.ask()))
        points = optimizer.ask()
        optimizer.tell(points[[3, 1]], fun(points[[3, 1]]))
        assert trisect.load(tmp_path / "run.jsonl").nfev == 3
    with trisect.Optimizer(**options, journal=tmp_path / "run.jsonl") as optimizer:
        np.testing.assert_array_equal(optimizer.ask(), points[[0, 2]])
        assert_same_run(tell_in_parts(optimizer, fun), trisect.minimize(fun, **options))
