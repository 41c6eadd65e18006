"""Named outputs, `require`, and constraints that keep the objective from being called."""

import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import trisect
from support.methods import Wander
from support.objectives import bowl
from support.runs import SQUARE, Counted, assert_same_run
from trisect import InputError, Outcome, Status, minimize

OPTIONS = {"bounds": SQUARE, "method": "direct-glce", "max_evals": 80}


def simulate(x):
    return Outcome(bowl(x), outputs={"total": x.sum(axis=-1), "first": x[..., 0]})


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_requirement_is_a_constraint_with_a_name(vectorized, tmp_path):
    require = {"total": (1.2, None), "first": (0.1, 0.7)}
    path = tmp_path / "run.jsonl"
    result = minimize(simulate, **OPTIONS, require=require, vectorized=vectorized, journal=path)
    same = LinearConstraint([[1, 1], [1, 0]], [1.2, 0.1], [np.inf, 0.7])
    assert_same_run(result, minimize(bowl, **OPTIONS, constraints=same))
    for each in (result, trisect.load(path)):
        assert each.outputs == {"total": result.x.sum(), "first": result.x[0]}
        frame = each.history.to_frame()
        assert frame["total"].tolist() == result.history.x.sum(axis=1).tolist()
        assert frame["total_met"].tolist() == (frame["total"] >= 1.2 - 1e-6).tolist()
        assert frame["feasible"].tolist() == (frame["total_met"] & frame["first_met"]).tolist()
        assert "(must be at least 1.2: met)" in each.summary()


def test_a_run_with_nothing_feasible_says_which_requirement_failed():
    result = minimize(simulate, **OPTIONS, require={"first": (0, 1), "total": (3, None)})
    assert f"(total is {result.x.sum():.6g} and must be at least 3)" in result.message
    assert "(must be at least 3: NOT MET)" in result.summary()
    assert "(must be from 0 to 1: met)" in result.summary()
    assert result.optima == []


def test_outputs_without_limits_suit_every_method_and_may_come_and_go():
    def fun(x):
        return Outcome(bowl(x), outputs={"far": x[0]} if x[0] > 0.6 else {"fun": math.nan})

    result = minimize(fun, SQUARE, "nlopt:GN_DIRECT", max_evals=20)
    x = result.history.x[:, 0]
    np.testing.assert_array_equal(result.history.outputs["far"], np.where(x > 0.6, x, np.nan))
    assert list(result.history.to_frame()) == ["x[0]", "x[1]", "fun", "fun_", "far"]


def test_a_failed_evaluation_needs_no_outputs():
    result = minimize(
        lambda x: math.nan if x[0] > 0.6 else simulate(x), **OPTIONS, require={"total": (1, 2)}
    )
    assert result.success


@pytest.mark.parametrize(
    ("fun", "require", "complaint"),
    [
        (simulate, {"totl": (0, 1)}, "Did you mean 'total'"),
        (bowl, {"total": (0, 1)}, "Return trisect.Outcome"),
        (lambda x: Outcome(1, outputs={"a": "3 kg"}), None, "output 'a' must be one real number"),
        (lambda x: Outcome(1, outputs=[3]), None, "must map names"),
        (pytest.fail, {"total": 3}, "equal limits for an equality"),
        (pytest.fail, {"total": (2, 1)}, r"require\['total'\]"),
        (pytest.fail, {"total": (None, None)}, r"require\['total'\]"),
        (pytest.fail, {"total": (math.nan, 1)}, r"require\['total'\]"),
        (pytest.fail, [(0, 1)], "must map names"),
    ],
)
def test_mistakes_are_named_and_never_skipped(fun, require, complaint):
    with pytest.raises(InputError, match=complaint):
        minimize(fun, **OPTIONS, require=require, on_error="skip")


@pytest.mark.parametrize(
    ("before", "now", "complaint"),
    [
        ({"require": {"total": (0, 1)}}, {"require": {"first": (0, 1)}}, "total, not on first"),
        ({"require": {"total": (0, 1)}}, {"require": {"total": (0, 2)}}, "total has the.*prior="),
        (
            {"constraints": LinearConstraint([1, 1], 0, 1)},
            {"constraints": LinearConstraint([1, 2], 0, 1)},
            r"matrix of constraints\[0\] has changed.*prior=",
        ),
    ],
)
def test_a_journal_never_replays_one_quantity_as_another(before, now, complaint, tmp_path):
    path = tmp_path / "run.jsonl"
    minimize(simulate, **OPTIONS, **before, journal=path)
    written = path.read_bytes()
    with pytest.raises(InputError, match=complaint):
        minimize(pytest.fail, **OPTIONS, **now, journal=path)
    assert path.read_bytes() == written
    assert minimize(simulate, **OPTIONS, **now, prior=path).history.prior.sum() == 80


def test_a_journal_warns_of_other_args(tmp_path):
    options = OPTIONS | {"journal": tmp_path / "run.jsonl"}
    minimize(np.dot, **options, args=(np.ones(2),))
    with pytest.warns(UserWarning, match="args changed"):
        minimize(np.dot, **options, args=(np.zeros(2),))


KEPT = LinearConstraint([1, 1], lb=1.2, keep_feasible=True)


@pytest.mark.parametrize(
    "options", [{}, {"vectorized": True}, {"concurrency": 4}, {"workers": map}]
)
@pytest.mark.parametrize("method", ["auto", "direct-glce", "bbowda", Wander()], ids=str)
@pytest.mark.filterwarnings("ignore:.*concurrency")
def test_the_objective_is_not_called_where_a_kept_constraint_is_broken(method, options, tmp_path):
    fun, budget = Counted(bowl), 25 if method == "bbowda" else 150
    options = options | {
        "constraints": KEPT,
        "max_evals": budget,
        "journal": tmp_path / "run.jsonl",
    }
    result = minimize(fun, SQUARE, method, **options)
    assert result.history.x.tolist() == fun.points
    assert (result.nfev, result.history.x.sum(axis=1).min() >= 1.2) == (budget, True)
    assert method != "auto" or result.fun < 0.18 + 1e-5
    assert_same_run(minimize(pytest.fail, SQUARE, method, **options), result)


def test_a_tiny_region_that_keeps_the_constraints_is_found():
    ball = NonlinearConstraint(lambda x: np.sum((x - 0.8) ** 2), 0, 0.03**2, keep_feasible=True)
    fun = Counted(bowl)
    result = minimize(fun, [(0, 1)] * 6, constraints=ball, max_evals=300)
    assert max(map(ball.fun, np.array(fun.points))) <= 0.03**2
    assert result.fun == pytest.approx((0.5 * 6**0.5 - 0.03) ** 2, rel=1e-3)


def test_only_the_flagged_values_are_kept():
    fun, box = Counted(bowl), Bounds([0.6, 0.6], [1, 1], keep_feasible=[True, False])
    minimize(fun, **OPTIONS, constraints=box)
    assert np.min(fun.points, axis=0)[0] >= 0.6 > np.min(fun.points, axis=0)[1]


@pytest.mark.parametrize("method", ["auto", "nlopt:GN_ORIG_DIRECT"])
def test_the_run_ends_if_nothing_keeps_the_constraints(method):
    never = LinearConstraint([1], lb=3, keep_feasible=True)
    result = minimize(pytest.fail, [(0, 1)], method, constraints=never)
    assert (result.nfev, result.success, result.status) == (0, False, Status.EXHAUSTED)
    assert "keep_feasible" in result.summary()
