"""The other libraries get their whole budget, and no more."""

import itertools
import pickle
import signal

import numpy as np
import pytest

from support.objectives import bowl, constant, rastrigin
from trisect import bench
from trisect.parts import CallbackGuard

BOX = [(-2, 3), (-1, 4)]


@pytest.fixture(params=bench.PEERS)
def peer(request):
    pytest.importorskip(request.param.removeprefix("peer:").partition(".")[0])
    return request.param


def test_a_peer_spends_its_whole_budget_even_after_it_has_converged(peer):
    cases = [bench.Case(fun.__name__, fun, BOX, f_min=-1) for fun in (bowl, constant)]
    for trial in bench.run([peer], cases, budget=400).trials:
        assert (trial.nfev, trial.crash) == (800, None)


def test_a_peer_solves_an_easy_problem_on_a_lopsided_box(peer):
    case = bench.Case("bowl", bowl, [(-2, 3), (0.25, 0.5)], f_min=0)
    assert bench.run([peer], [case]).share(peer) == 1


def test_a_peer_is_repeatable_without_global_seeds(peer):
    case = bench.Case("rastrigin", rastrigin, BOX, f_min=0)
    first = bench.run([peer], [case], budget=40).trials[0]
    state = pickle.dumps(np.random.get_state())
    assert bench.run([peer], [case], budget=40).trials[0].error == first.error
    assert pickle.dumps(np.random.get_state()) == state


def test_an_error_of_the_objective_comes_through_as_a_crash(peer):
    case = bench.Case("raising", lambda x: 1 / 0, BOX, f_min=0)
    assert bench.run([peer], [case]).trials[0].crash.startswith("ZeroDivisionError")


def test_nlopt_itself_takes_as_many_evaluations_as_its_reproduction():
    trials = bench.run(["peer:nlopt.GN_DIRECT_L", "nlopt:GN_DIRECT_L"], budget=100).trials
    assert [trial.hits for trial in trials[::2]] == [trial.hits for trial in trials[1::2]]


@pytest.fixture
def _ctrl_c_heeded():
    """A background job inherits a SIGINT that is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_ctrl_c_heeded")
@pytest.mark.parametrize("at", [1, 2, 30])
def test_ctrl_c_comes_through_a_peer(peer, at):
    calls = []

    def fun(x):
        calls.append(x)
        if len(calls) == at:
            signal.raise_signal(signal.SIGINT)
        return rastrigin(x)

    with pytest.raises(KeyboardInterrupt):
        bench.run([peer], [bench.Case("interrupted", fun, BOX, f_min=0)])
    assert len(calls) == at


@pytest.mark.parametrize("solver", ["peer:nlopt.GN_ORIG_DIRECT", "peer:nlopt.MLSL", "hybrid"])
@pytest.mark.parametrize("at", [2, 9])
def test_ctrl_c_comes_through_nlopt_if_it_strikes_outside_the_guard(solver, at, monkeypatch):
    wrap, calls = CallbackGuard.wrap, itertools.count(1)

    def struck(guard, callback):
        def call(*arguments):
            if next(calls) == at:
                raise KeyboardInterrupt
            return wrap(guard, callback)(*arguments)

        return call

    monkeypatch.setattr(CallbackGuard, "wrap", struck)
    with pytest.raises(KeyboardInterrupt):
        bench.run([solver], [bench.Case("rastrigin", rastrigin, BOX, f_min=0)])
