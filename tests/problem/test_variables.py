"""Names, log scales, steps and choices."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import trisect
from support.methods import Wander
from support.objectives import bowl
from support.runs import Counted, assert_same_run
from trisect import Choice, InputError, Integer, Real, minimize

LAYERS = [(8,), (8, 8), None]
SPACE = {
    "width": (0.01, 0.2),
    "rate": Real(1e-9, 1e-3, log=True),
    "gap": Real(0, 1, step=0.1),
    "trees": Integer(10, 2000, log=True),
    "batch": Integer(8, 70, step=8),
    "layers": Choice(LAYERS),
    "resistor": Choice([1e3, 1.5e3, 1.2e3], ordered=True),
    "fixed": Choice(["only"]),
}


def cost(width, rate, gap, trees, batch, layers, resistor, fixed):
    penalty = (
        np.vectorize(LAYERS.index, otypes=[int])(layers) if np.ndim(width) else LAYERS.index(layers)
    )
    return width + np.log10(rate) ** 2 + gap + trees / 1e3 + batch + penalty + resistor / 1e3


def test_each_variable_arrives_as_what_it_is():
    seen = []
    result = minimize(lambda **p: seen.append(p) or cost(**p), SPACE, Wander(), max_evals=300)
    values = {name: {each[name] for each in seen} for name in SPACE}
    assert values["gap"] <= {k / 10 for k in range(11)}
    assert values["batch"] <= set(range(8, 65, 8))
    assert (values["layers"], values["resistor"]) == (set(LAYERS), {1e3, 1.2e3, 1.5e3})
    assert {type(v) for v in values["trees"] | values["batch"]} == {int}
    assert {type(v) for v in values["width"] | values["gap"]} == {float}
    assert result.params == min(seen, key=lambda params: cost(**params))
    assert result.x[-2] == result.params["resistor"]
    assert result.history.to_frame()[list(SPACE)].to_dict("records") == seen


def through_pickle(function, jobs):
    return map(pickle.loads(pickle.dumps(function)), jobs)


def test_every_way_of_running_gives_the_same_run(tmp_path):
    options = {"bounds": SPACE, "method": Wander(), "max_evals": 40}
    expected = minimize(cost, **options, journal=tmp_path / "run.jsonl")
    assert_same_run(minimize(cost, **options, vectorized=True), expected)
    assert_same_run(minimize(cost, **options, workers=through_pickle), expected)
    assert_same_run(
        minimize(lambda **_: 1 / 0, **options, journal=tmp_path / "run.jsonl"), expected
    )
    assert copy.deepcopy(expected).params == expected.params
    with trisect.Optimizer(**options) as optimizer:
        while not optimizer.done:
            [params] = optimizer.ask()
            optimizer.tell(params, cost(**params))
    assert_same_run(optimizer.result, expected)


def test_a_journal_gives_back_the_choices_that_json_can_hold(tmp_path):
    space = {"kernel": Choice(["rbf", None, True, 3]), "f": Choice([np.sin, np.cos])}
    path = tmp_path / "run.jsonl"
    minimize(lambda kernel, f: f(0) + (kernel is not None), space, Wander(), journal=path)
    assert trisect.load(path).params == {"kernel": None, "f": "<ufunc 'sin'>"}
    with pytest.raises(InputError, match=r"bounds for kernel are the choices \['rbf'.*prior="):
        minimize(pytest.fail, [Choice(["poly", None, True, 3]), space["f"]], Wander(), journal=path)


def test_in_a_list_they_give_an_array():
    fun = Counted(bowl)
    bounds = [Real(-1, 1, step=0.5), Choice([3, 0.25, -2], ordered=True), Integer(0, 1)]
    result = minimize(fun, bounds, "direct")
    grid = {(a, b, c) for a in (-1, -0.5, 0, 0.5, 1) for b in (3, 0.25, -2) for c in (0, 1)}
    assert (set(map(tuple, fun.points)), result.nfev) == (grid, 30)
    assert result.x.tolist() == [0.5, 0.25, 0]
    assert (result.boxes.lower <= result.boxes.upper).all()


def test_a_log_scale_gives_each_decade_its_due():
    x = minimize(lambda x: 0, [Real(1e-9, 1e-3, log=True)], "direct", max_evals=3).history.x
    assert sorted(x.ravel()) == pytest.approx([1e-8, 1e-6, 1e-4])


@pytest.mark.parametrize("seed", range(20))
def test_steps_lie_on_their_grid_and_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    step = float(f"{10 ** rng.uniform(-9, 6):.2g}")
    lower, count = float(f"{step * rng.integers(-50, 50):.12g}"), rng.integers(2, 30)
    upper = float(f"{lower + step * (count - 1 + rng.choice([0, 0.5])):.12g}")
    x = minimize(lambda x: x[0], [Real(lower, upper, step=step)], "direct").history.x.ravel()
    assert sorted(x) == [float(f"{round(lower + k * step, 13):.12g}") for k in range(count)]
    assert lower <= x.min() <= x.max() <= upper


def test_starts_by_name():
    space = {"a": (0, 1), "kind": Choice(["x", "y"])}
    x0 = [{"kind": "y", "a": 0.1}, {"a": 0.7, "kind": "x"}]
    result = minimize(lambda a, kind: a, space, Wander(), x0=x0, max_evals=2)
    assert result.history.to_frame()[["a", "kind"]].to_dict("records") == x0


@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([0, 1], lb=0.6),
        NonlinearConstraint(lambda x: x[1], 0.6, np.inf),
        NonlinearConstraint(lambda b: b, 0.6, np.inf),
        {"type": "ineq", "fun": lambda **params: params["b"] - 0.6},
    ],
)
def test_a_constraint_gets_the_variables_that_it_names_or_else_the_array(constraint):
    with ThreadPoolExecutor(2) as workers:
        options = {"constraints": constraint, "workers": workers, "max_evals": 30}
        history = minimize(lambda a, b: a, {"a": (0, 1), "b": (0, 1)}, Wander(), **options).history
    assert history.violation == pytest.approx(np.maximum(0.6 - history.x[:, 1], 0))


@pytest.mark.parametrize(
    ("method", "kind", "words"),
    [
        ("direct", Choice(["a", "b"]), "unordered choices"),
        ("direct", Integer(1, 99, log=True), "integers on a log scale"),
        ("birect", Real(0, 1, step=0.5), "variables with a step"),
        ("bbowda", Choice([1, 2], ordered=True), "ordered choices"),
        ("nlopt:GN_DIRECT", Integer(0, 3), "integer variables"),
    ],
)
def test_a_method_refuses_a_kind_of_variable_by_name(method, kind, words):
    with pytest.raises(InputError, match=f"{words}.*The variable odd is one"):
        minimize(
            lambda plain, odd: pytest.fail("evaluated"), {"plain": (0, 1), "odd": kind}, method
        )


@pytest.mark.parametrize(
    ("space", "options", "complaint"),
    [
        ({"a": Real(0, 1, log=True)}, {}, "a has a log scale"),
        ({"a": Real(1, 9, log=True, step=1)}, {}, "no step"),
        ({"a": Real(0, 1, step=0)}, {}, "step of a must be a number above 0"),
        ({"a": Real(0, 1, step=2)}, {}, "more than its whole range"),
        ({"a": Real(0, 1, step=1e-20)}, {}, "too small"),
        ({"a": Integer(0, 9, step=1.5)}, {}, "step must be whole"),
        ({"a": Choice([])}, {}, "no values"),
        ({"a": Choice([1, 1.0])}, {}, "twice"),
        ({"a": Choice(["x", "x"])}, {}, "twice"),
        ({"a": ["x", "y", "z"]}, {}, "Choice will also do"),
        ({1: (0, 1)}, {}, "must be text"),
        ({"b": (0, 1)}, {}, "gets the keywords b"),
        ({"a": (0, 1)}, {"x0": {"A": 0.5}}, "Did you mean 'a'"),
        ({"a": Choice(["rbf", "poly"])}, {"x0": {"a": "rfb"}}, "Did you mean 'rbf'"),
        ({"a": Real(0, 1, step=0.5)}, {"x0": {"a": 7}}, "outside the bounds"),
    ],
)
def test_bad_variables(space, options, complaint):
    with pytest.raises(InputError, match=complaint):
        minimize(lambda a: pytest.fail("evaluated"), space, Wander(), **options)


@pytest.mark.parametrize("values", ["abc", {1, 2}, 3])
def test_a_choice_needs_a_list(values):
    with pytest.raises(InputError, match="list of values"):
        Choice(values)
