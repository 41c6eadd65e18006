"""`least_squares`: its answers and errors beside SciPy's, and when the errors mean nothing."""

import copy
import math
import pickle
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import trisect

T = np.linspace(0, 8, 40)
NOISE = np.random.default_rng(0).standard_normal(len(T))
BOX = [(0, 100), (0, 100), (-10, 10)]
NAMED = dict(zip(("height", "rate", "floor"), BOX, strict=True))
TRUTH = (2.5, 0.8, 0.4)


def decay(t, height, rate, floor):
    return height * np.exp(-rate * t) + floor


Y = decay(T, *TRUTH) + 0.05 * NOISE
ANSWER, COVARIANCE = optimize.curve_fit(decay, T, Y, TRUTH, xtol=1e-14, ftol=1e-14)
ERRORS = np.sqrt(np.diag(COVARIANCE))


def residuals(x):
    return decay(T, *x) - Y


def by_name(height, rate, floor):
    return decay(T, height, rate, floor) - Y


def counted(function):
    def call(*args):
        call.count += 1
        return function(*args)

    call.count = 0
    return call


def assert_agrees(fit, digits=4):
    assert np.abs((fit.x - ANSWER) / ERRORS).max() < 10.0 ** (2 - digits)
    np.testing.assert_allclose(fit.covariance, COVARIANCE, rtol=10.0**-digits)


def test_the_fit_and_its_covariance_are_those_of_curve_fit():
    fit = trisect.least_squares(residuals, BOX, max_evals=200)
    assert_agrees(fit)
    np.testing.assert_allclose(fit.stderr, ERRORS, rtol=1e-4)
    assert np.array_equal(fit.residuals, residuals(fit.x))
    assert fit.fun == pytest.approx(fit.residuals @ fit.residuals, rel=1e-14)
    assert isinstance(fit, trisect.Result)
    assert "37 degrees of freedom" in fit.summary()
    assert f"± {ERRORS[1]:.3g}" in fit.summary()


@pytest.mark.parametrize(
    ("function", "bounds", "options"),
    [
        (by_name, NAMED, {"x0": {"height": 1, "rate": 1, "floor": 0}}),
        (by_name, NAMED | {"rate": trisect.Real(1e-6, 1e3, log=True)}, {}),
        (lambda x, t, y: decay(t, *x) - y, BOX, {"args": (T, Y)}),
        (lambda x: residuals(x).reshape(8, 5).tolist(), BOX, {}),
        (lambda x: decay(T, *x.T[..., None]) - Y, BOX, {"vectorized": True}),
        (
            lambda height, rate, floor: by_name(height[:, None], rate[:, None], floor[:, None]),
            NAMED,
            {"vectorized": True, "concurrency": 8},
        ),
        (residuals, BOX, {"workers": map, "progress": True, "on_error": "skip"}),
        (residuals, [(0, 1e9), (0, 1e9), (-1e9, 1e9)], {"max_evals": 1500}),
        (residuals, BOX, {"constraints": {"type": "ineq", "fun": lambda x: x[0] - x[1]}}),
    ],
    ids=["names", "log", "args", "table", "vectorized", "concurrent", "map", "wide", "slack"],
)
def test_every_way_to_state_it_gives_the_same_errors(function, bounds, options):
    assert_agrees(trisect.least_squares(function, bounds, **{"max_evals": 400} | options))


def test_worker_processes_give_the_serial_run():
    t, y = T, Y

    def portable(x):
        return x[0] * np.exp(-x[1] * t) + x[2] - y

    fit = trisect.least_squares(portable, BOX, max_evals=120, workers=2)
    serial = trisect.least_squares(portable, BOX, max_evals=120)
    assert np.array_equal(fit.history.x, serial.history.x)
    assert np.array_equal(fit.covariance, serial.covariance)


def test_evaluations_may_finish_in_any_order():
    function = counted(residuals)

    def uneven(x):
        time.sleep(0.05 * (function.count % 40 == 0))
        return function(x)

    with ThreadPoolExecutor(4) as threads:
        fit = trisect.least_squares(uneven, BOX, max_evals=600, workers=threads, concurrency=4)
    assert_agrees(fit, digits=3)


def test_a_function_may_fill_the_same_array_again():
    buffer = np.empty(len(T))

    def into_buffer(x):
        return np.subtract(decay(T, *x), Y, out=buffer)

    assert_agrees(trisect.least_squares(into_buffer, BOX, max_evals=200))


def test_exact_data_give_errors_of_zero_even_for_a_parameter_of_zero():
    y = decay(T, 2.5, 0.8, 0)
    fit = trisect.least_squares(lambda x: decay(T, *x) - y, BOX, max_evals=300)
    np.testing.assert_allclose(fit.x, (2.5, 0.8, 0), atol=1e-10)
    assert (fit.stderr < 1e-10).all()


def test_a_narrow_peak_far_from_zero_gets_exact_errors():
    def peak(t, height, centre, width):
        return height * np.exp(-(((t + 6560 - centre) / width) ** 2))

    def slopes(t, height, centre, width):
        z, shape = (t + 6560 - centre) / width, peak(t, 1, centre, width)
        return np.c_[shape, 2 * height * shape * z / width, 2 * height * shape * z * z / width]

    y = peak(T, 3, 6563, 0.5) + 0.05 * NOISE
    covariance = optimize.curve_fit(peak, T, y, (3, 6563, 0.5), jac=slopes, ftol=1e-14)[1]
    box = [(0, 10), (0, 1e4), (0.1, 5)]
    fit = trisect.least_squares(lambda x: peak(T, *x) - y, box, x0=(1, 6563.4, 1), max_evals=200)
    np.testing.assert_allclose(fit.stderr**2, np.diag(covariance), rtol=1e-3)


@pytest.mark.parametrize("budget", [1, 2, 7, 23, 60])
def test_the_budget_holds(budget):
    function = counted(residuals)
    fit = trisect.least_squares(function, BOX, max_evals=budget)
    assert function.count == fit.nfev == budget
    assert np.array_equal(fit.residuals, residuals(fit.x))


def test_a_run_that_is_cut_short_gives_no_errors_that_are_far_off():
    verdicts = set()
    for budget in range(5, 120, 4):
        fit = trisect.least_squares(residuals, BOX, max_evals=budget)
        verdicts.add(is_given := "±" in fit.summary().partition("standard errors")[2])
        if is_given and np.isfinite(fit.stderr).all():
            np.testing.assert_allclose(fit.stderr, ERRORS, rtol=0.3)
    assert verdicts == {False, True}


def test_a_journal_resumes_with_nothing_paid_twice(tmp_path):
    journal, function = tmp_path / "fit.jsonl", counted(residuals)
    whole = trisect.least_squares(residuals, BOX, max_evals=200)
    for budget in (37, 200, 200):
        fit = trisect.least_squares(function, BOX, max_evals=budget, journal=journal)
        assert function.count == budget
    assert np.array_equal(fit.covariance, whole.covariance)
    assert np.array_equal(fit.residuals, whole.residuals)
    assert trisect.load(journal).fun == fit.fun


def test_a_prior_fit_is_measured_again():
    first = trisect.least_squares(residuals, BOX, max_evals=200)
    fit = trisect.least_squares(residuals, BOX, max_evals=40, prior=first)
    assert_agrees(fit)
    np.testing.assert_allclose(fit.residuals, residuals(fit.x), atol=1e-10)


def test_a_fit_is_plain_data():
    fit = trisect.least_squares(lambda x: residuals(x), BOX, max_evals=200)
    for other in (pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)):
        assert other.summary() == fit.summary()
        assert np.array_equal(other.covariance, fit.covariance)
        assert np.array_equal(other.residuals, fit.residuals)


def test_an_interrupted_run_has_its_fit():
    function = counted(residuals)

    def interrupted(x):
        if function.count == 150:
            raise KeyboardInterrupt
        return function(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        trisect.least_squares(interrupted, BOX)
    assert_agrees(caught.value.trisect_result)


def test_the_residuals_are_not_all_held():
    t = np.linspace(0, 8, 20_000)
    y = decay(t, *TRUTH) + 0.01 * np.sin(1e3 * t)
    trisect.least_squares(residuals, BOX, max_evals=300)  # the imports
    tracemalloc.start()
    fit = trisect.least_squares(lambda x: decay(t, *x) - y, BOX, max_evals=800)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 160 * y.nbytes
    assert len(pickle.dumps(fit)) < 3 * y.nbytes


class TestErrorsThatMeanNothing:
    def test_a_parameter_on_a_bound_is_held_for_the_others(self):
        fit = trisect.least_squares(by_name, NAMED | {"floor": (0.5, 10)}, max_evals=300)
        held = optimize.curve_fit(lambda t, a, b: decay(t, a, b, 0.5), T, Y, (2, 1), ftol=1e-14)[1]
        assert fit.params["floor"] == pytest.approx(0.5, abs=1e-9)
        assert math.isnan(fit.stderr[2])
        np.testing.assert_allclose(fit.covariance[:2, :2], held * 38 / 37, rtol=1e-3)
        assert "none, as it is on its lower bound" in fit.summary()

    def test_a_bound_of_zero_is_reached(self):
        fit = trisect.least_squares(lambda x: residuals(x) + 1, [(0, 100)] * 3, max_evals=300)
        assert fit.x[2] == 0
        assert np.isnan(fit.stderr).tolist() == [False, False, True]

    def test_a_tiny_parameter_is_not_on_its_bound(self):
        box = [(0, 1), *BOX[1:]]
        fit = trisect.least_squares(
            lambda x: residuals(x * [1e13, 1, 1]), box, x0=(1e-13, 1, 1), max_evals=200
        )
        np.testing.assert_allclose(fit.stderr * [1e13, 1, 1], ERRORS, rtol=1e-3)

    @pytest.mark.parametrize(
        ("merge", "undetermined"),
        [(lambda a, b: a * b, [0, 3]), (lambda a, b: a + b, [0, 3]), (lambda a, b: a, [3])],
        ids=["product", "sum", "unused"],
    )
    def test_only_the_parameters_that_the_data_leave_open_lose_theirs(self, merge, undetermined):
        fit = trisect.least_squares(
            lambda x: residuals([merge(x[0], x[3]), x[1], x[2]]),
            [*BOX, (-5, 20)],
            x0=(1, 1, 1, 1),
            max_evals=300,
        )
        assert np.flatnonzero(np.isinf(fit.stderr)).tolist() == undetermined
        np.testing.assert_allclose(fit.stderr[1:3], ERRORS[1:], rtol=1e-3)
        assert fit.summary().count("the data do not determine it") == len(undetermined)

    def test_a_flat_valley_that_ends_on_a_bound_settles_nothing(self):
        start = (ANSWER[0] / 2, *ANSWER[1:], 2)
        fit = trisect.least_squares(
            lambda x: residuals([x[0] * x[3], x[1], x[2]]),
            [*BOX, (0, 2)],
            x0=start,
            max_evals=40,
        )
        assert fit.x[3] == pytest.approx(2, rel=1e-6)
        assert np.isinf(fit.stderr).tolist() == [True, False, False, True]

    def test_an_error_beyond_the_bounds_is_no_measurement(self):
        fit = trisect.least_squares(
            lambda x: 1e-3 * x[0] - NOISE + NOISE.mean(), [(-1, 2)], max_evals=100
        )
        assert fit.stderr[0] > 3
        assert "do not determine it within its bounds" in fit.summary()

    @pytest.mark.parametrize("count", [1, 3])
    def test_no_degrees_of_freedom(self, count):
        fit = trisect.least_squares(
            lambda x: residuals(x)[:: len(T) // count + 1], BOX, max_evals=300
        )
        assert fit.fun < 1e-15
        assert np.isnan(fit.covariance).all()
        assert "no degrees of freedom" in fit.summary()

    def test_an_active_constraint(self):
        def limited(height, rate, floor):
            return trisect.Outcome(by_name(height, rate, floor), outputs={"start": height + floor})

        fit = trisect.least_squares(limited, NAMED, require={"start": (None, 2.5)}, max_evals=600)
        least = optimize.least_squares(lambda x: by_name(x[0], x[1], 2.5 - x[0]), (2, 1))
        assert fit.fun == pytest.approx(2 * least.cost, rel=1e-4)
        assert fit.outputs["start"] == pytest.approx(2.5, abs=1e-4)
        assert np.isnan(fit.stderr).all()
        assert "a constraint keeps the fit" in fit.summary()

    def test_fixed_and_counted_variables(self):
        space = NAMED | {"gain": (1, 1), "power": trisect.Choice([2, 1, 3])}
        fit = trisect.least_squares(
            lambda gain, power, **rest: gain * decay(T**power, **rest) - Y, space, max_evals=600
        )
        assert fit.params["power"] == 1
        np.testing.assert_allclose(fit.stderr, [*ERRORS * (37 / 36) ** 0.5, 0, math.nan], rtol=1e-3)

    def test_another_method_measures_no_slopes(self):
        fit = trisect.least_squares(residuals, BOX, "direct-l", max_evals=50)
        assert np.array_equal(fit.residuals, residuals(fit.x))
        assert np.isnan(fit.stderr).all()
        assert "that takes auto" in fit.summary()

    def test_nothing_but_failures(self):
        fit = trisect.least_squares(lambda x: math.nan, BOX, max_evals=20)
        assert not fit.success
        assert fit.residuals is None
        assert np.isnan(fit.stderr).all()
        assert "no finite value" in fit.summary()


@pytest.mark.parametrize("on_error", ["raise", "skip"])
@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "must be real numbers"),
        ([[1.0], [1.0, 2.0]], "must be real numbers"),
        ([], "one or more numbers"),
        (np.ones(3) > 0, "one or more numbers"),
        (np.ones(3) * 1j, "both parts"),
        (np.broadcast_to(1.0, 10**10), "at most 1,000,000 residuals"),
    ],
    ids=["none", "ragged", "empty", "flags", "complex", "long"],
)
def test_unusable_residuals_are_refused_at_once(returned, message, on_error):
    function = counted(lambda x: returned)
    with pytest.raises(trisect.InputError, match=message):
        trisect.least_squares(function, BOX, on_error=on_error)
    assert function.count == 1


@pytest.mark.parametrize(
    ("function", "bounds", "options", "message"),
    [
        (residuals, BOX, {"maximize": True}, "does not take maximize"),
        (residuals, BOX, {"max_eval": 5}, "max_evals"),
        (Y, BOX, {}, "must be a function"),
        (residuals, NAMED, {}, "gets the keywords height, rate, floor"),
        (lambda x: x[:, 0], BOX, {"vectorized": True}, "a row for each"),
        (lambda x: residuals(x)[: 20 + (x[0] < 50)], BOX, {}, "equally many residuals"),
    ],
)
def test_mistakes_are_named(function, bounds, options, message):
    with pytest.raises(trisect.InputError, match=message):
        trisect.least_squares(function, bounds, **options)
