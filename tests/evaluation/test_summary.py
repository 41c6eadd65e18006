"""The summary claims only what the run has shown."""

import math

import numpy as np
import pytest

import trisect
from support.objectives import bowl
from support.runs import SQUARE, raising
from trisect import Outcome, minimize
from trisect.parts import Traits


def line(result, label):
    found = [each for each in result.summary().splitlines() if each.startswith(label)]
    return found[0].removeprefix(label).strip() if found else None


class Scripted:
    """Evaluates the given points, and says that descents have ended at some of their rows."""

    traits = Traits(noise=True)

    def __init__(self, points, minima=(), answer=None):
        self.points, self.minima, self.answer = points, minima, answer

    def run(self, evaluator):
        evaluator.evaluate(np.reshape(self.points, (len(self.points), -1)))
        for row, basin in self.minima:
            evaluator.note_minimum(row, basin)
        if self.answer:
            evaluator.recommend(*self.answer)


def test_when_the_best_value_last_improved():
    values = [5, 3, 4, 1, 1 - 1e-9, 1 - 1e-9, 2]
    result = minimize(lambda x: values.pop(0), [(0, 1)], Scripted(np.linspace(0, 1, 7)))
    expected = "at evaluation 5; by less than a millionth since evaluation 4"
    assert line(result, "last improved") == expected
    assert line(result, "descents") is None


@pytest.mark.parametrize("sign", [1, -1])
def test_descents_and_rival_minima_also_from_a_journal(sign, tmp_path):
    heights = {0.1: 2.0, 0.1 + 1e-7: 2.0, 0.5: 2.001, 0.55: 2.002, 0.9: 3.0}
    method = Scripted(list(heights), [(0, None), (1, None), (2, "a"), (3, "a"), (4, None)])
    path = tmp_path / "run.jsonl"
    options = {"journal": path, "maximize": sign < 0}
    result = minimize(lambda x: sign * heights[x[0]], [(0, 1)], method, **options)
    for each in (result, trisect.load(path)):
        found = [(o.x[0], sign * o.fun, o.descents) for o in each.optima]
        assert found == [(0.1, 2.0, 2), (0.5, 2.001, 2), (0.9, 3.0, 1)]
        assert line(each, "descents").startswith("2 of 5")
        assert "1 about as good, and 1 worse" in each.summary()


def test_variables_on_a_bound():
    space = {"a": (0, 1), "b": (0, 1e12), "c": (-1, 2), "n": trisect.Integer(1, 4), "f": (3, 3)}
    x0 = {"a": 0, "b": 0.5, "c": 2, "n": 4, "f": 3}
    result = minimize(lambda **_: 1, space, x0=x0, max_evals=1)
    assert line(result, "on a bound") == "a (lower), c (upper), n (upper)"


@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(
    ("fun", "idle"),
    [
        (lambda a, b, c: (a - 0.3) ** 2 + (c - 0.6) ** 2, "b"),
        (lambda a, b, c: (a - 0.3) ** 2 + (c - 0.6) ** 2 + 1e-9 * b, None),
        (lambda a, b, c: Outcome((a - 0.3) ** 2 + c, outputs={"size": b}), None),
        (lambda a, b, c: math.nan if b > 0.6 else (a - 0.3) ** 2 + c, None),
    ],
)
def test_a_variable_made_no_difference_only_if_nothing_changed_with_it(method, fun, idle):
    result = minimize(fun, dict.fromkeys("abc", (0, 1)), method, max_evals=400)
    said = line(result, "no difference")
    assert (said and said.partition(":")[0]) == idle


def test_failures_by_reason():
    result = minimize(
        lambda x: math.nan if x[1] > 0.8 else raising(x), SQUARE, "direct", on_error="skip"
    )
    x = result.history.x
    lost, raised = (x[:, 1] > 0.8).sum(), ((x[:, 1] <= 0.8) & (x[:, 0] > 0.6)).sum()
    assert f"{raised} x ValueError: no mesh at #" in result.summary()
    assert f"{lost} x the value is nan" in result.summary()
    assert line(result, "evaluations") == f"2000, of which {lost + raised} failed"


def test_the_user_s_text_cannot_drive_a_terminal():
    def fun(x):
        raise ValueError("\x1b[2Jgone\a")

    assert (
        minimize(fun, SQUARE, on_error="skip", max_evals=3)
        .summary()
        .replace("\n", "")
        .isprintable()
    )


def test_with_noise_the_answer_is_the_method_s_estimate(tmp_path):
    method, path = Scripted([0.2, 0.4], answer=(1, -0.35, 0.01)), tmp_path / "run.jsonl"
    options = {"noisy": True, "maximize": True, "f_target": 0.5, "journal": path}
    result = minimize(lambda x: 1 - x[0], [(0, 1)], method, **options)
    for each in (result, trisect.load(path)):
        assert (each.x[0], each.fun, each.fun_stderr, each.nfev) == (0.4, 0.35, 0.01, 2)
        assert line(each, "best value").startswith("0.35 ± 0.01")
    assert result.status is trisect.Status.FINISHED
    assert minimize(bowl, SQUARE, max_evals=5).fun_stderr is None
    with pytest.raises(trisect.InputError, match="noisy=True"):
        minimize(pytest.fail, SQUARE, "direct", noisy=True)


def test_a_result_says_when_floats_cannot_resolve_its_optimum():
    wide = minimize(lambda x: x @ x, [(-1e3, 1e21)] * 2, "direct-l")
    assert "floats resolve x[0] only to" in wide.message
    for top in (3e17, 3.7e17, 4.1e17):
        far = minimize(lambda x: (x[0] - 1e17 - 3.3) ** 2, [(0, top)])
        assert "floats cannot resolve" in far.message


@pytest.mark.filterwarnings("error")
def test_a_variable_at_zero_beside_a_huge_one_raises_no_warning():
    bounds, options = [(0, 5), (0, 1e12)], {"integrality": [1, 0], "max_evals": 200}
    result = minimize(lambda x: x[0] + (x[1] / 7e11 - 1) ** 2, bounds, **options)
    assert result.x == pytest.approx([0, 7e11], rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "direct-l"])
@pytest.mark.parametrize(("at", "width"), [(0, 3), (0.3, 1e3), (1e18, 3e18)])
def test_it_says_nothing_of_floats_where_they_suffice(method, at, width):
    result = minimize(lambda x: ((x[0] - at) / (at or 1)) ** 2, [(-width / 7, width)], method)
    assert "floats" not in result.message
