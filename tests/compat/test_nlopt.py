"""The same scripts, run against the real `nlopt` and against the drop-in."""

import contextlib
import math
import pickle
import threading

import nlopt as real
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisect
from support.objectives import bowl, random_problem, rastrigin
from trisect.compat import nlopt as ours

CDIRECT = [name for name in dir(real) if name.startswith("GN_DIRECT")]
ORIG = ["GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L"]
every_direct = pytest.mark.parametrize("name", CDIRECT + ORIG)
both_programs = pytest.mark.parametrize("name", ["GN_DIRECT_L", "GN_ORIG_DIRECT_L"])
orig_pair = pytest.mark.parametrize("name", ORIG)
BOX = [(-1.3, 2), (0.1, 1), (-3, 7)]


class Script:
    """Sets up an opt, and notes everything that a script can see."""

    def __init__(self, nlopt, name, fun=bowl, bounds=BOX, maximize=False, params=(), **setters):
        self.nlopt, self.fun, self.seen = nlopt, fun, []
        lower, upper = np.array(bounds, float).T
        self.start = (lower + upper) / 2
        self.opt = nlopt.opt(getattr(nlopt, name), len(bounds))
        self.opt.set_lower_bounds(lower)
        self.opt.set_upper_bounds(upper.tolist())
        (self.opt.set_max_objective if maximize else self.opt.set_min_objective)(self.objective)
        for parameter, value in dict(params).items():
            self.opt.set_param(parameter, value)
        for setter, value in setters.items():
            getattr(self.opt, f"set_{setter}")(value)

    def objective(self, x, grad):
        self.seen.append((x.tolist(), grad.shape))
        assert len(self.seen) < 20_000, "this run would never end"
        return float(self.fun(x))

    def optimize(self, opt=None):
        opt = opt or self.opt
        try:
            answer = opt.optimize(self.start).tolist()
        except (real.invalid_argument, real.runtime_error) as error:
            answer = isinstance(error, self.nlopt.invalid_argument)
        except (KeyError, StopIteration, KeyboardInterrupt, real.ForcedStop) as error:
            answer = type(error)
        return {
            "answer": answer,
            "value": opt.last_optimum_value(),
            "code": opt.last_optimize_result(),
            "evaluations": opt.get_numevals(),
            "forced": opt.get_force_stop(),
            "seen": list(self.seen),
        }


def same(script):
    real.srand(7)
    expected = script(real)
    ours.srand(7)
    assert script(ours) == expected
    return expected


def same_run(*args, **keywords):
    return same(lambda nlopt: Script(nlopt, *args, **keywords).optimize())


def test_every_name_is_there():
    namespace = {}
    exec("from trisect.compat.nlopt import *", namespace)
    names = {name for name in dir(real) if not name.startswith("_")} - {"nlopt"}
    replaced = {name for name in names if namespace[name] is not getattr(real, name)}
    assert replaced == {"opt", "srand", "srand_time"}
    assert ours.__version__ == real.__version__


@every_direct
def test_trisect_does_the_work(name, monkeypatch):
    monkeypatch.delattr(real.nlopt._nlopt, "opt_optimize")
    assert Script(ours, name, maxeval=30).optimize()["evaluations"] == 30


@pytest.mark.parametrize("name", CDIRECT)
@pytest.mark.parametrize(
    ("rule", "code"),
    [
        ({"maxeval": 333}, real.MAXEVAL_REACHED),
        ({"stopval": 1e-4}, real.STOPVAL_REACHED),
        ({"ftol_abs": 1e-4}, real.FTOL_REACHED),
        ({"ftol_rel": 0.3, "maxeval": -1, "maxtime": -1, "xtol_rel": -1}, real.FTOL_REACHED),
        ({"xtol_rel": 0.4, "maxeval": 9999}, real.XTOL_REACHED),
        ({"xtol_abs": [1.5, 1.2, 4], "maxeval": 9999}, real.XTOL_REACHED),
    ],
)
def test_stopping_rules(name, rule, code):
    assert same_run(name, **rule)["code"] == code


@orig_pair
@pytest.mark.parametrize(
    ("rule", "code"),
    [
        ({"stopval": 1.0001}, real.STOPVAL_REACHED),
        ({"stopval": 1, "params": {"fglobal_reltol": 1e-3}}, real.STOPVAL_REACHED),
        ({"stopval": 0, "params": {"fglobal_reltol": 1.01}}, real.STOPVAL_REACHED),
        ({"xtol_rel": 1e-2, "ftol_rel": 0.5}, real.XTOL_REACHED),
        ({"params": {"sigma_reltol": 1e-4}}, real.XTOL_REACHED),
        ({"xtol_rel": 1e-2, "params": {"magic_eps_abs": 1e-3}}, real.XTOL_REACHED),
    ],
)
def test_stopping_rules_of_the_orig_pair(name, rule, code):
    assert same_run(name, lambda x: bowl(x) + 1, **rule)["code"] == code


@orig_pair
def test_the_orig_pair_keeps_the_budget_that_nlopt_overshoots(name):
    theirs, mine = (Script(nlopt, name, maxeval=100).optimize() for nlopt in (real, ours))
    assert mine["evaluations"] == 100 < theirs["evaluations"]
    assert mine["seen"] == theirs["seen"][:100]
    assert mine["code"] == theirs["code"] == real.MAXEVAL_REACHED


@every_direct
def test_maximising_with_a_fixed_variable_and_magic_eps(name):
    bounds, params = [*BOX, (0.3, 0.3)], {"magic_eps": 1e-4}
    same_run(name, lambda x: 5 - bowl(x), bounds, True, params, stopval=4.999)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), name=st.sampled_from(CDIRECT + ORIG), maximize=st.booleans())
def test_random_problems(seed, name, maximize):
    rule = {"xtol_rel": 0.15} if name in ORIG else {"maxeval": 2 + seed % 300}
    same_run(name, *random_problem(seed), maximize, **rule)


@both_programs
def test_maxtime(name):
    assert Script(ours, name, maxtime=0.02).optimize()["code"] == real.MAXTIME_REACHED


def test_a_target_alone_is_not_cut_short_by_the_default_budget():
    def script(nlopt):
        run = Script(nlopt, "GN_DIRECT", lambda x: -(len(run.seen) > 3500) + bowl(x), stopval=0)
        return run.optimize()

    outcome = same(script)
    assert outcome["code"] == real.STOPVAL_REACHED
    assert outcome["evaluations"] > 3500


def test_no_stopping_rule_gets_the_default_budget_and_says_so():
    with pytest.warns(UserWarning, match="set_maxeval") as caught:
        outcome = Script(ours, "GN_DIRECT_L", rastrigin).optimize()
    assert (outcome["evaluations"], outcome["code"]) == (3000, real.MAXEVAL_REACHED)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("seed", [0, 12345, 2**32 + 5])
def test_one_random_stream_runs_on_from_call_to_call(seed):
    def script(nlopt):
        nlopt.srand(seed)
        rules = [{"maxeval": n} for n in (50, 50, 71, 72)] + [{"stopval": 1e-3}] * 5
        return [Script(nlopt, "GN_DIRECT_L_RAND", **rule).optimize() for rule in rules]

    first, second, *_ = same(script)
    assert first != second


def test_each_thread_has_its_own_stream():
    def script(nlopt):
        other = threading.Thread(target=nlopt.srand, args=(99,))
        other.start()
        other.join()
        return Script(nlopt, "GN_DIRECT_L_RAND", maxeval=80).optimize()

    same(script)


@orig_pair
def test_constraints_are_called_as_nlopt_calls_them(name):
    def script(nlopt):
        run = Script(nlopt, name, xtol_rel=0.02)

        def scalar(x, grad):
            run.seen.append(("scalar", x.tolist(), grad.shape))
            return 1.2 - x[0] - x[1]

        def vector(result, x, grad):
            run.seen.append(("vector", result.shape, grad.shape))
            result[:] = 0.5 - x[2], math.nan

        run.opt.add_inequality_constraint(scalar, 0.1)
        run.opt.add_inequality_mconstraint(vector, [0, 0])
        run.opt.add_inequality_mconstraint(vector, [])
        constrained = run.optimize()
        run.opt.remove_inequality_constraints()
        return constrained, run.optimize()

    constrained, free = same(script)
    assert constrained["value"] > 0.2 > 0.01 > free["value"]


@both_programs
@pytest.mark.parametrize("call", [2, 8, 40])
@pytest.mark.parametrize("exceptions", [True, False])
def test_force_stop_from_the_objective(name, call, exceptions):
    def script(nlopt):
        def fun(x):
            run.seen.append(run.opt.get_numevals())
            if len(run.seen) == 2 * call:
                run.opt.force_stop()
                return -5
            return bowl(x)

        run = Script(nlopt, name, fun, maxeval=40, stopval=0.01, exceptions_enabled=exceptions)
        stopped = run.optimize()
        run.opt.set_maxeval(1000)
        return stopped, run.optimize()

    stopped, again = same(script)
    assert (stopped["code"], again["code"]) == (real.FORCED_STOP, real.STOPVAL_REACHED)


def raising(error, call=9):
    calls = iter(range(1, 10**6))

    def fun(x):
        if next(calls) == call:
            raise error
        return bowl(x)

    return fun


@both_programs
@pytest.mark.parametrize("error", [KeyError, StopIteration, KeyboardInterrupt, real.ForcedStop])
def test_an_exception_in_the_objective(name, error):
    outcome = same(lambda nlopt: Script(nlopt, name, raising(error), maxeval=99).optimize())
    assert outcome["answer"] is error


def test_without_exceptions_only_the_scripts_own_are_raised():
    """NLopt turns both into a SystemError."""
    options = {"maxeval": 99, "exceptions_enabled": False}
    stopped = Script(ours, "GN_DIRECT", raising(real.ForcedStop), **options).optimize()
    assert (stopped["code"], bowl(np.array(stopped["answer"]))) == (-5, stopped["value"])
    run = Script(ours, "GN_DIRECT", raising(trisect.InputError), **options)
    with pytest.raises(trisect.InputError) as caught:
        run.opt.optimize(run.start)
    assert caught.value.trisect_result.nfev == 8


@both_programs
@pytest.mark.parametrize("exceptions", [True, False])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda run: run.opt.set_upper_bounds(math.inf),
        lambda run: run.opt.set_lower_bounds(9),
        lambda run: setattr(run, "start", [99, 0.5, 0]),
        lambda run: setattr(run, "start", [0.5]),
        lambda run: run.opt.set_min_objective(lambda x, grad: None),
    ],
)
def test_invalid_arguments(name, exceptions, spoil):
    def script(nlopt):
        run = Script(nlopt, name, maxeval=1, exceptions_enabled=exceptions)
        spoil(run)
        outcome = run.optimize()
        return outcome["answer"] is True, outcome["code"], outcome["value"]

    assert same(script)[1] < 0


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda opt: opt.optimize([0.5, 7, 0.5]), r"x\[1\] = 7.0"),
        (lambda opt: opt.set_lower_bounds([0]), "set_lower_bounds: dimension mismatch"),
        (lambda opt: opt.add_inequality_constraint(min), "invalid algorithm for constraints"),
        (lambda opt: opt.add_equality_constraint(min), "invalid algorithm for constraints"),
        (lambda opt: opt.set_maxeval(2.5), "maxeval .* 2.5"),
        (lambda opt: ours.opt("GN_DIRECTT", 2), "wrong algorithm string"),
        (lambda opt: ours.opt(ours.GN_DIRECT, 1).optimize([0]), "NULL args"),
        (lambda opt: Script(ours, "LN_BOBYQA").opt.optimize([9, 9, 9]), "bounds 0 fail"),
    ],
)
def test_errors_have_a_message_and_both_classes(mistake, words):
    with pytest.raises(ValueError, match=words) as caught:
        mistake(Script(ours, "GN_DIRECT").opt)
    assert isinstance(caught.value, real.invalid_argument)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert copy.what() == str(copy) == str(caught.value)


def test_no_finite_value_is_a_failure_of_both_classes():
    run = Script(ours, "GN_DIRECT_L", lambda x: math.nan, maxeval=50)
    with pytest.raises(RuntimeError, match="finite") as caught:
        run.opt.optimize(run.start)
    assert isinstance(caught.value, real.runtime_error)
    assert run.opt.last_optimize_result() == real.FAILURE
    assert run.opt.get_errmsg() == str(caught.value)


def test_nan_on_part_of_the_box_is_searched_round():
    run = Script(ours, "GN_DIRECT_L", lambda x: math.nan if x[0] > 0.32 else bowl(x))
    run.opt.set_maxeval(np.float64(1e3))
    outcome = run.optimize()
    finite = [bowl(np.array(x)) for x, _ in outcome["seen"] if x[0] <= 0.32]
    assert (outcome["evaluations"], outcome["value"]) == (1000, min(finite))


def test_a_script_that_polishes_afterwards():
    def script(nlopt):
        coarse = Script(nlopt, "GN_DIRECT_L", rastrigin, maxeval=200).optimize()
        polish = Script(nlopt, "LN_BOBYQA", rastrigin, xtol_rel=1e-6)
        polish.start = coarse["answer"]
        return coarse, polish.optimize(), Script(nlopt, "GN_CRS2_LM", maxeval=60).optimize()

    coarse, fine, _ = same(script)
    assert fine["value"] < coarse["value"]


@pytest.mark.parametrize("outer", ["AUGLAG", "G_MLSL_LDS"])
@pytest.mark.parametrize("inner", ["GN_DIRECT_L", "LN_SBPLX"])
def test_as_a_local_optimizer(outer, inner):
    def script(nlopt):
        local = nlopt.opt(inner, 3)
        local.set_maxeval(40)
        run = Script(nlopt, outer, maxeval=200, local_optimizer=local)
        if outer == "AUGLAG":
            run.opt.add_equality_constraint(lambda x, grad: x[0] + x[1] - 1.2, 1e-6)
        return run.optimize()

    assert same(script)["code"] > 0


@pytest.mark.parametrize("name", ["GN_DIRECT", "LN_COBYLA"])
@pytest.mark.parametrize("source", [None, real])
def test_a_copy_is_independent(name, source):
    def script(nlopt):
        run = Script(source or nlopt, name, maxeval=20)
        first = run.optimize()
        copy = nlopt.opt(run.opt)
        inherited = copy.last_optimum_value(), copy.last_optimize_result(), copy.get_numevals()
        copy.set_maxeval(30)
        run.opt.set_max_objective(run.objective)
        return first, inherited, run.optimize(copy), run.opt.get_numevals(), run.optimize()

    same(script)


def test_getters():
    def script(nlopt):
        opt = Script(nlopt, "GN_DIRECT", maximize=True, xtol_abs=0.5, params={"a": 2}).opt
        seen = {"param": opt.get_param("a", 0), "step": opt.get_initial_step([0, 0.5, 0]).tolist()}
        for name in dir(real.opt):
            with contextlib.suppress(TypeError):  # it takes arguments
                if name.startswith(("get_", "last_", "num_")):
                    seen[name] = np.array(getattr(opt, name)()).tolist()
        return seen

    assert same(script)["get_stopval"] == math.inf


@orig_pair
def test_a_negative_magic_eps_is_left_to_nlopt(name):
    same_run(name, params={"magic_eps": -1e-4}, maxeval=100)


@both_programs
@pytest.mark.parametrize("exceptions", [True, False])
@pytest.mark.parametrize("start", [(0, 0.5), (7, 0.5), (0, 2)])
def test_a_fixed_variable_is_dropped_before_the_start_is_checked(name, start, exceptions):
    def script(nlopt):
        run = Script(
            nlopt, name, bounds=[(1, 1), (0, 1)], stopval=0.5, exceptions_enabled=exceptions
        )
        run.start = start
        return run.optimize()

    assert (same(script)["code"] == real.INVALID_ARGS) == (start[1] > 1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"params": {"magic_epsilon": 0.1}}, "'magic_epsilon'. Did you mean 'magic_eps'"),
        ({"params": {"sigma_reltol": 0.1}}, "GN_DIRECT_L ignores the parameter 'sigma_reltol'"),
        ({"local_optimizer": real.opt(real.LN_BOBYQA, 3)}, "ignores its local optimizer"),
    ],
)
def test_a_setting_that_nlopt_ignores_gets_a_warning(settings, words):
    with pytest.warns(UserWarning, match=words) as caught:
        same_run("GN_DIRECT_L", maxeval=50, **settings)
    assert [warning.filename for warning in caught] == [__file__]
