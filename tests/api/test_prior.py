"""Earlier evaluations are free, and survive other bounds, constraints and methods."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import trisect
from support.methods import Wander
from support.objectives import bowl, rastrigin
from support.runs import CUBE, SQUARE, Counted, assert_same_run, raising
from trisect import Choice, InputError, Outcome, minimize

FIXED = [name for name in trisect.registry.names("method") if name not in ("auto", "bbowda")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def test_a_result_a_journal_and_arrays_are_the_same_prior(path):
    first = minimize(bowl, SQUARE, "direct", max_evals=20, journal=path)
    arrays = first.history.x, first.history.fun
    results = [
        minimize(bowl, SQUARE, Wander(), prior=prior, max_evals=10)
        for prior in (first, path, str(path), arrays, [first])
    ]
    for result in results:
        assert_same_run(result, results[0])
        assert (result.nfev, result.history.prior.tolist()) == (10, [True] * 20 + [False] * 10)
        assert result.history.x[:20].tolist() == first.history.x.tolist()


@pytest.mark.parametrize("method", FIXED)
def test_a_fixed_method_keeps_its_sequence_and_gets_known_points_for_nothing(method):
    alone = minimize(rastrigin, CUBE, method, max_evals=70).history
    x, values = np.vstack([alone.x[:20:2], np.full(3, 0.1)]), [*alone.fun[:20:2], 0]
    fun = Counted(rastrigin)
    result = minimize(fun, CUBE, method, prior=(x, values), max_evals=40)
    new = [point for point in alone.x.tolist() if point not in x.tolist()]
    assert fun.points == new[: len(fun.points)]
    assert (result.nfev, result.fun, len(result.history)) == (40, 0, 51)
    if result.boxes:
        assert ((result.region[:, 0] <= 0.1) & (result.region[:, 1] >= 0.1)).all()


@pytest.mark.parametrize("method", ["bbowda"])
def test_a_prior_shortens_the_search_in_wider_bounds(method):
    """The optimum is just outside the first box, so the prior does not hold it."""
    needed = {"with": 0, "without": 0}
    for seed in range(3):
        centre = np.random.default_rng(seed).uniform(0.3, 0.7, 3)
        centre[0] = 1.1

        def fun(x, centre=centre):
            return np.sum((x - centre) ** 2 + 0.2 * (1 - np.cos(4 * (x - centre))))

        first = minimize(fun, [(0, 1)] * 3, method, max_evals=60)
        for name, prior in (("with", first), ("without", None)):
            options = {"prior": prior, "f_target": 1e-3, "max_evals": 200}
            needed[name] += minimize(fun, [(-4, 7)] * 3, method, **options).nfev
    assert 0 < needed["with"] < 0.6 * needed["without"]


def test_points_outside_the_bounds_or_off_the_grid_are_left_out():
    x = np.array([[0.5, 1], [1.5, 1], [0.5, 1.5], [np.nan, 1]])
    options = {"integrality": [0, 1], "max_evals": 1}
    result = minimize(bowl, [(0, 1), (0, 3)], "direct", prior=(x, [9, 0, 0, 0]), **options)
    assert result.history.fun[result.history.prior].tolist() == [9]
    with pytest.warns(UserWarning, match="None of the 4 points"):
        minimize(bowl, [(5, 6), (0, 3)], "direct", prior=(x, [9, 0, 0, 0]), **options)


def test_a_prior_that_meets_the_target_costs_nothing():
    result = minimize(pytest.fail, SQUARE, prior=([0.3, 0.3], 0.0), f_target=1e-9)
    assert (result.nfev, result.x.tolist(), result.status.name) == (0, [0.3, 0.3], "F_TARGET")


def simulate(x):
    return Outcome(bowl(x), ineq=x[0] - 0.9, outputs={"total": x.sum()})


@pytest.mark.parametrize("through_journal", [False, True])
@pytest.mark.parametrize(
    "limited",
    [
        lambda least: {"require": {"total": (least, None)}},
        lambda least: {"constraints": LinearConstraint([1, 1], lb=least)},
        lambda least: {"constraints": {"type": "ineq", "fun": lambda x: x.sum() - least}},
        lambda least: {"constraints": NonlinearConstraint(lambda x: [x.sum(), 9], least, 10)},
    ],
)
def test_a_loosened_constraint_is_judged_afresh(limited, through_journal, path):
    first = minimize(simulate, SQUARE, "direct-glce", **limited(1.5), max_evals=60, journal=path)
    prior = path if through_journal else first
    result = minimize(simulate, SQUARE, "direct-glce", **limited(1.0), prior=prior, max_evals=5)
    x = result.history.x
    expected = np.max([np.zeros(len(x)), x[:, 0] - 0.9, 1.0 - x.sum(axis=1)], axis=0)
    assert result.history.violation == pytest.approx(expected)
    assert result.fun < first.fun
    assert result.history.prior.sum() == 60


def test_a_constraint_can_be_dropped_or_added():
    limited = {"constraints": LinearConstraint(np.eye(2), lb=0.6)}
    first = minimize(bowl, SQUARE, "direct-glce", **limited, max_evals=40)
    free = minimize(bowl, SQUARE, "direct", prior=first, max_evals=10)
    assert not free.history.violation.any()
    assert minimize(bowl, SQUARE, "direct-glce", **limited, prior=free, max_evals=5).x.min() >= 0.6


def test_variables_are_matched_by_name_and_choices_by_value():
    def cost(kind, size):
        return {"a": 3, "b": 2, "c": 1, "d": 0}[kind] + size

    first = minimize(
        cost, {"kind": Choice(["a", "b", "c"]), "size": (0, 1)}, Wander(), max_evals=30
    )
    space = {"size": (0, 2), "kind": Choice(["d", "c", "b"])}
    frame = minimize(cost, space, Wander(), prior=first, max_evals=1).history.to_frame()
    kept = first.history.to_frame().query("kind != 'a'")
    assert frame.query("prior")[list(kept)].values.tolist() == kept.values.tolist()
    assert frame["fun"].tolist() == list(map(cost, frame["kind"], frame["size"]))


def test_failures_stay_failures():
    first = minimize(raising, SQUARE, "direct", on_error="skip", max_evals=20)
    result = minimize(bowl, SQUARE, "direct", prior=first, max_evals=1)
    assert result.history.errors == first.history.errors != {}


@pytest.mark.parametrize("method", ["direct", Wander()], ids=str)
def test_a_journal_keeps_the_prior_and_resumes_with_or_without_it(method, path):
    options = {"bounds": CUBE, "method": method, "max_evals": 30}
    prior = minimize(rastrigin, CUBE, "birect", max_evals=20)
    minimize(rastrigin, **options | {"max_evals": 12}, prior=prior, journal=path)
    fun, expected = Counted(rastrigin), minimize(rastrigin, **options, prior=prior)
    assert_same_run(minimize(fun, **options, prior=prior, journal=path), expected)
    assert_same_run(minimize(fun, **options, journal=path), expected)
    assert_same_run(trisect.load(path), expected)
    assert (len(fun.points), trisect.load(path).nfev) == (18, 30)


def test_another_method_is_told_of_a_better_point_and_can_build_on_it(path):
    first = minimize(bowl, SQUARE, "direct-l", max_evals=200, journal=path)
    with pytest.warns(UserWarning, match="better value.*prior="):
        assert "prior=" in minimize(bowl, SQUARE, "birect", max_evals=5, journal=path).message
    fun = Counted(bowl)
    for _ in range(2):
        result = minimize(fun, SQUARE, Wander(), max_evals=20, journal=path, prior=path)
        assert result.fun <= first.fun
        assert (len(fun.points), result.nfev) == (20, 20)


@pytest.mark.parametrize(
    ("prior", "complaint"),
    [
        (3, "must be a Result"),
        ("missing.jsonl", "cannot be read"),
        (([[0.5]], [1]), "length 2"),
        (([[0.5, 0.5]], [1, 2]), "one value for each of 1"),
        (([[0.5, 0.5]] * 2, [1, Outcome(1, ineq=0)]), "same numbers"),
        (minimize(bowl, [(0, 1)], "direct", max_evals=1), "has 1 variables"),
    ],
)
def test_a_bad_prior_is_refused_before_any_evaluation(prior, complaint):
    with pytest.raises(InputError, match=complaint):
        minimize(pytest.fail, SQUARE, prior=prior)


@pytest.mark.parametrize("method", ["auto", "direct", "bbowda"])
def test_several_starts_come_first_and_exactly(method):
    x0 = [[0.1 + 0.2, 0.7], [1 / 3, -3.1], [0.1 + 0.2, 0.7]]
    result = minimize(bowl, [(-3.3, 7.1)] * 2, method, x0=x0, max_evals=12)
    assert result.history.x[:2].tolist() == x0[:2]
    assert (result.nfev, len(np.unique(result.history.x, axis=0))) == (12, 12)


@pytest.mark.parametrize("method", ["direct", Wander()], ids=str)
def test_an_optimizer_takes_a_point_that_it_did_not_ask_for(method, path):
    options = {"bounds": SQUARE, "method": method, "max_evals": 9, "journal": path}
    with trisect.Optimizer(**options) as optimizer:
        optimizer.tell(optimizer.ask(), bowl(optimizer.ask()))
        awaited = optimizer.ask()
        with pytest.raises(InputError, match="asked=False"):
            optimizer.tell([0.3, 0.3], 0.0)
        with pytest.raises(InputError, match="not within the bounds"):
            optimizer.tell([3, 0.3], 0.0, asked=False)
        optimizer.tell([0.3, 0.3], 0.0, asked=False)
        np.testing.assert_array_equal(optimizer.ask(), awaited)
        assert (optimizer.result.fun, optimizer.result.nfev) == (0, 1)
    with trisect.Optimizer(**options) as optimizer:
        while not optimizer.done:
            optimizer.tell(optimizer.ask(), bowl(optimizer.ask()))
    result = optimizer.result
    assert (result.x.tolist(), result.nfev, len(result.history)) == ([0.3, 0.3], 9, 10)


def test_an_unasked_point_at_the_target_ends_the_run():
    with trisect.Optimizer(SQUARE, "direct", f_target=0) as optimizer:
        optimizer.tell([0.3, 0.3], 0.0, asked=False)
        assert optimizer.done
        assert optimizer.result.status is trisect.Status.F_TARGET
