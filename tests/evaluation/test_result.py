"""A result is plain data: nothing that the user or the run does later changes what it says."""

import copy
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.runs import CASES, SQUARE, assert_same_run, raising


def everything(result):
    history, boxes = result.history, [result.boxes, result.selected]
    arrays = [history.x, history.fun, history.violation, history.prior, result.x, result.region]
    arrays += [None if each is None else attrs.astuple(each) for each in boxes]
    optima = [attrs.astuple(each) for each in result.optima]
    return copy.deepcopy([arrays, optima, history.errors, result.params, result.summary()])


@pytest.mark.parametrize("method", trisect.registry.names("method"))
def test_the_result_of_every_method_pickles_and_copies(method):
    budget = 40 if method == "bbowda" else 400
    result = trisect.minimize(lambda x: x @ x, [(-1, 2)] * 8, method, max_evals=budget)
    for clone in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result), copy.copy(result)):
        np.testing.assert_equal(everything(clone), everything(result))


def test_a_deep_partition_pickles():
    result = trisect.minimize(lambda x: x @ x, [(-1, 2)] * 8, "direct-l")
    np.testing.assert_equal(everything(pickle.loads(pickle.dumps(result))), everything(result))


@pytest.mark.parametrize("case", CASES)
def test_a_copy_keeps_every_kind_of_evaluation(case):
    fun, options = CASES[case]
    result = trisect.minimize(fun, **options)
    assert_same_run(copy.deepcopy(result), result)


def test_a_state_pickles_without_the_rest_of_its_run():
    states = []
    trisect.minimize(bowl, SQUARE, "direct", callback=states.append, max_evals=3000)
    assert len(pickle.dumps(states[1])) < len(pickle.dumps(states[-1])) / 20


def test_the_objective_s_exception_leaves_a_process_pool_with_its_result():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        error = pool.submit(trisect.minimize, raising, [(0, 1)] * 8, "direct-l").exception()
    assert "no mesh" in str(error)
    assert error.trisect_result.nfev == len(error.trisect_result.history.x) > 0


@pytest.mark.parametrize("budget", [300, 50_001])
def test_changing_an_array_changes_nothing_else(budget):
    result = trisect.minimize(
        lambda x: rastrigin(x), [(-4, 5)] * 3, "direct-l", max_evals=budget, vectorized=True
    )
    best, before = result.x.copy(), result.history.x.copy()
    for array in (result.history.x, result.history.fun, result.x, result.boxes.lower):
        array -= 1
    assert ((result.region[:, 0] <= best) & (best <= result.region[:, 1])).all()
    assert list(result.params.values()) == result.optima[0].x.tolist() == best.tolist()
    np.testing.assert_array_equal(result.history.to_frame().iloc[:, :3], before)


@pytest.mark.parametrize("method", ["auto", "direct-glce", trisect.Direct(ranking="neighbourhood")])
def test_a_kept_state_says_what_the_callback_would_have_read(method):
    def fun(x):
        return np.nan if x[0] == 0.5 else trisect.Outcome(bowl(x), ineq=1.2 - x.sum())

    kept, read = [], []
    trisect.minimize(fun, SQUARE, method, max_evals=600, callback=kept.append)
    trisect.minimize(
        fun, SQUARE, method, max_evals=600, callback=lambda state: read.append(everything(state))
    )
    assert len(kept) > 3
    np.testing.assert_equal(list(map(everything, kept)), read)


class Tensor:
    """As one of PyTorch's that has a graph."""

    def __init__(self, values):
        self.values, self.ndim = np.asarray(values), np.ndim(values)

    def __float__(self):
        return float(self.values.item())

    def tolist(self):
        return self.values.tolist()

    def __array__(self, *args, **kwargs):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")


@pytest.mark.parametrize("wrap", [Tensor, lambda value: np.array([value], object)])
def test_whatever_has_a_float_is_a_value(wrap):
    def fun(x):
        return trisect.Outcome(wrap(bowl(x)), ineq=[wrap(0.5 - x[0])], outputs={"a": wrap(x[0])})

    options = {"bounds": SQUARE, "method": "direct-glce", "max_evals": 30}
    plain = trisect.minimize(lambda x: trisect.Outcome(bowl(x), ineq=0.5 - x[0]), **options)
    assert_same_run(trisect.minimize(fun, **options), plain)
    plain = trisect.minimize(bowl, **options)
    assert_same_run(trisect.minimize(lambda x: wrap(bowl(x)), **options), plain)
    assert_same_run(trisect.minimize(lambda x: Tensor(bowl(x)), **options, vectorized=True), plain)


@pytest.mark.parametrize("value", ["1.5", None, 1j, [1.0, 2.0]])
def test_an_object_array_of_anything_else_is_refused(value):
    with pytest.raises(TypeError, match="one real number"):
        trisect.minimize(lambda x: np.array([value], object), SQUARE)
