"""The front door's options, the callback and the Result."""

import math
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from support.tiling import assert_tiles
from trisect import Status, minimize

SQUARE = [(0, 1)] * 2


def test_the_default_budget_applies_only_without_any_other():
    assert minimize(bowl, SQUARE, "direct").nfev == 2000
    assert minimize(bowl, SQUARE, "direct", f_target=-1).nfev == 2000
    assert minimize(rastrigin, [(-5, 5)], "direct", max_iters=200).nfev > 1000


@pytest.mark.parametrize("args", [(0.25,), [0.25], 0.25])
def test_args(args):
    result = minimize(lambda x, at: abs(x[0] - at), [(0, 1)], "direct", args=args, max_evals=200)
    assert result.x == pytest.approx([0.25], abs=1e-4)


def test_maximising_keeps_the_sign_of_values_and_target():
    result = minimize(lambda x: 5 - bowl(x), SQUARE, "direct", maximize=True, f_target=4.999)
    assert result.status is Status.F_TARGET
    assert result.history.fun[:-1].max() < 4.999 <= result.fun == result.history.fun[-1]


def test_a_vectorised_batch_counts_whole_when_it_meets_the_target():
    scalar = minimize(bowl, SQUARE, "direct", f_target=1e-5)
    batched = minimize(bowl, SQUARE, "direct", f_target=1e-5, vectorized=True)
    assert batched.status is Status.F_TARGET
    assert batched.nfev > scalar.nfev
    assert batched.history.x[: scalar.nfev].tolist() == scalar.history.x.tolist()


@pytest.mark.parametrize("method", ["direct", "direct-l"])
def test_a_vectorised_objective_gets_a_whole_iteration_at_once(method):
    batches = []
    result = minimize(
        lambda x: batches.append(len(x)) or bowl(x), SQUARE, method, vectorized=True, max_iters=12
    )
    assert len(batches) == 1 + result.nit == 13


@pytest.mark.parametrize("tolerance", [{"ftol_abs": 1e-5}, {"ftol_rel": 1e-5}])
def test_ftol_stops_at_the_first_small_gain(tolerance):
    bests = []
    result = minimize(
        lambda x: bowl(x) + 1, SQUARE, "direct", callback=lambda s: bests.append(s.fun), **tolerance
    )
    gains = -np.diff(bests)
    assert result.status is Status.FTOL
    assert 0 < gains[-1] < 1e-5 <= gains[:-1][gains[:-1] > 0].min()


def test_xtol_abs_is_in_each_variables_units():
    result = minimize(bowl, [(0, 1), (0, 1000)], "direct-l", xtol_abs=[0.5, 0.1])
    assert result.status is Status.XTOL
    assert 0.1 / 3 < np.ptp(result.region[1]) <= 0.1


def stop_by_raising(state):
    if state.nit == 3:
        raise StopIteration


@pytest.mark.parametrize(
    "callback", [lambda s: s.nit == 3, lambda s: np.int8(s.nit) == 3, stop_by_raising]
)
def test_the_callback_can_end_the_run(callback):
    result = minimize(bowl, SQUARE, "direct", callback=callback)
    assert (result.nit, result.status, result.success) == (3, Status.CALLBACK, True)


def test_a_state_stays_as_it_was_when_the_callback_got_it():
    states = []
    minimize(bowl, SQUARE, "direct", callback=states.append, max_iters=9)
    assert [state.status for state in states] == [Status.RUNNING] * 8 + [Status.MAX_ITERS]
    early, fresh = states[3], minimize(bowl, SQUARE, "direct", max_iters=4)
    assert early.history.x.tolist() == fresh.history.x.tolist()
    assert early.region.tolist() == fresh.region.tolist()
    assert early.boxes.lower.tolist() == fresh.boxes.lower.tolist()
    before = set(map(tuple, np.hstack([states[2].boxes.lower, states[2].boxes.upper])))
    assert before > set(map(tuple, np.hstack([early.selected.lower, early.selected.upper])))


@pytest.mark.parametrize("method", ["direct", "nlopt:GN_DIRECT_L_NOSCAL", "hybrid", "auto"])
def test_the_region_is_a_box_of_the_partition_that_holds_x(method):
    bounds = [(-2, 3), (4, 4), (0, 0.5)]
    result = minimize(bowl, bounds, method, max_evals=301)
    low, high = result.region.T
    assert ((low <= result.x) & (result.x <= high)).all()
    assert (np.isclose(result.boxes.lower, low) & np.isclose(result.boxes.upper, high)).all(1).any()
    assert_tiles(result.boxes, bounds)
    assert minimize(bowl, result.region, "direct", max_evals=9).success


@pytest.mark.parametrize("vectorized", [False, True])
def test_skipped_errors_cost_only_their_own_points(vectorized):
    def fun(x):
        if np.any(x[..., 0] > 0.6):
            raise OSError("no mesh")
        return bowl(x)

    result = minimize(fun, SQUARE, "direct", on_error="skip", vectorized=vectorized, max_evals=200)
    failed = np.flatnonzero(result.history.x[:, 0] > 0.6).tolist()
    assert result.history.errors == dict.fromkeys(failed, "OSError: no mesh") != {}
    assert np.flatnonzero(np.isnan(result.history.fun)).tolist() == failed
    assert result.fun < 1e-5


def test_a_result_can_be_pickled_whatever_the_run_held():
    method = trisect.Direct(measure=lambda widths: widths.sum())
    result = minimize(lambda x: bowl(x), SQUARE, method, max_evals=3000, callback=lambda s: None)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.history.x.tolist() == result.history.x.tolist()
    assert copy.region.tolist() == result.region.tolist()


def test_one_method_object_serves_nested_and_concurrent_runs():
    method = trisect.Direct(division="trisect-one")

    def run(fun=bowl):
        return minimize(fun, SQUARE, method, max_evals=60).history.x.tolist()

    alone = run()
    assert run(lambda x: run() and bowl(x)) == alone
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, [bowl] * 6)) == [alone] * 6


class RandomSearch:
    def run(self, evaluator):
        while True:
            try:
                evaluator.evaluate(evaluator.rng.uniform(-0.5, 1.5, (7, evaluator.dimension)))
            except Exception:
                continue
            evaluator.end_iteration()


def test_a_strangers_method_gets_bounds_budget_and_history_for_free():
    result = minimize(bowl, [(2, 3), (1, 1)], RandomSearch(), max_evals=30)
    assert (result.nfev, result.nit, result.region, result.boxes) == (30, 4, None, None)
    assert result.x.tolist() == [2, 1]


@pytest.mark.parametrize("points", [[0.5, 0.5], [[0.5]], [[0.5, math.nan]]])
def test_a_malformed_batch_is_the_methods_fault(points):
    class Careless:
        def run(self, evaluator):
            evaluator.evaluate(points)

    with pytest.raises(trisect.PluginError):
        minimize(bowl, SQUARE, Careless())


def test_a_method_that_returns_its_value_is_told_so():
    class Chatty:
        def run(self, evaluator):
            return evaluator.evaluate([[0.5, 0.5]])[0]

    with pytest.raises(trisect.PluginError, match="a Status or None") as caught:
        minimize(bowl, SQUARE, Chatty())
    assert caught.value.trisect_result.nfev == 1


def test_any_method_that_reuses_points_ends_with_its_grid():
    class Dice:
        traits = trisect.parts.Traits(integers=True)

        def run(self, evaluator):
            while True:
                evaluator.evaluate(evaluator.rng.random((1, 2)), reuse=True)

    result = minimize(bowl, [(-0.5, 3.5)] * 2, Dice(), integrality=True)
    assert (result.nfev, result.status) == (16, Status.EXHAUSTED)
    assert not np.signbit(result.history.x).any()


def test_the_time_to_load_a_method_counts_in_max_time(monkeypatch):
    create = trisect.registry.create
    monkeypatch.setattr(trisect.registry, "create", lambda *name: time.sleep(0.01) or create(*name))
    result = minimize(bowl, SQUARE, "direct", max_time=0.01)
    assert (result.nfev, result.status) == (1, Status.MAX_TIME)
