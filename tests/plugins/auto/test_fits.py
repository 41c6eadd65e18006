"""The searches of a fit: Gauss-Newton descents, and the starts that they get."""

import math

import numpy as np
import pytest
from scipy import optimize

import trisect
from trisect_auto._marquardt import damped_step

T = np.linspace(0.05, 10, 60)
NOISE = np.random.default_rng(1).standard_normal(len(T))


def two_decays(x):
    return x[0] * np.exp(-x[1] * T) + x[2] * np.exp(-x[3] * T)


def two_peaks(x):
    return sum(height / (1 + ((T - at) / width) ** 2) for height, at, width in x.reshape(2, 3))


def ringing(x):
    return x[0] * np.exp(-x[1] * T) * np.sin(x[2] * T + x[3]) + x[4]


def arrhenius(x):
    return x[0] * np.exp(-x[1] / (280 + 12 * T))


MODELS = {
    two_decays: ([3, 2, 1, 0.2], [(0, 100)] * 4),
    two_peaks: ([3, 2.5, 0.3, 1.2, 7.1, 0.5], [(0, 50), (0, 10), (0.01, 5)] * 2),
    ringing: ([2, 0.3, 4.2, 0.7, -0.4], [(0, 20), (0, 5), (0, 15), (-3.2, 3.2), (-10, 10)]),
    arrhenius: ([3e7, 6000], [(0, 1e12), (0, 4e4)]),
}


def problem(model):
    """The data, the box, and SciPy's fit from the true parameters."""
    truth, box = MODELS[model]
    y = model(np.array(truth, float))
    y = y + 0.01 * y.std() * NOISE
    return y, box, optimize.least_squares(lambda x: model(x) - y, truth, x_scale=np.abs(truth))


@pytest.mark.parametrize("model", MODELS)
def test_fits_are_found_without_a_start(model):
    y, box, local = problem(model)
    target = 2 * local.cost * (1 + 1e-6)
    fit = trisect.least_squares(
        lambda x: model(x) - y, box, f_target=target, max_evals=400 * len(box)
    )
    assert fit.fun <= target


def test_a_curved_valley_is_followed_to_zero():
    def rosenbrock(x):
        return np.r_[10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]]

    fit = trisect.least_squares(rosenbrock, [(-5, 7)] * 12, x0=np.full(12, 3.0), max_evals=400)
    assert fit.fun < 1e-20


@pytest.mark.parametrize(
    "blur",
    [
        lambda values: np.array([float(f"{each:.5g}") for each in values]),
        lambda values: values.astype(np.float32),
        lambda values: values * (1 + 1e-5 * np.sin(1e14 * values)),
    ],
    ids=["five digits", "single precision", "a loose solver"],
)
def test_a_model_with_few_digits_is_fitted_and_gets_its_errors(blur):
    y, _, local = problem(two_decays)
    box = [(0, 100), (1, 100), (0, 100), (0, 1)]  # without the mirror image
    fit = trisect.least_squares(lambda x: blur(two_decays(x)) - y, box, max_evals=400)
    errors = np.sqrt(np.diag(np.linalg.inv(local.jac.T @ local.jac)) * 2 * local.cost / 56)
    assert np.sum((two_decays(fit.x) - y) ** 2) < 2 * local.cost * 1.003
    np.testing.assert_allclose(fit.stderr, errors, rtol=0.02)


@pytest.mark.parametrize("floor", [0, 300])
def test_errors_show_through_rounding_beside_a_zero_or_a_large_offset(floor):
    def model(t, a, b, c):
        return a * np.exp(-b * t) + c

    y = model(T, 2, 0.5, floor) + 0.02 * NOISE
    covariance = optimize.curve_fit(model, T, y, (2, 0.5, floor))[1]
    fit = trisect.least_squares(
        lambda x: [float(f"{each:.7g}") for each in model(T, *x)] - y,
        [(0, 10), (0, 10), (-1e3, 1e4)],
        max_evals=450,
    )
    np.testing.assert_allclose(fit.stderr, np.sqrt(np.diag(covariance)), rtol=0.01)


def test_failures_right_beside_the_answer_are_borne():
    y, _, local = problem(two_decays)

    def residuals(x):
        if x[1] > local.x[1] * (1 + 1e-6):
            raise RuntimeError("diverged")
        return two_decays(x) - y if x[3] < x[1] else math.nan

    fit = trisect.least_squares(residuals, [(0, 10)] * 4, on_error="skip", max_evals=800)
    assert fit.fun < 2 * local.cost * (1 + 1e-4)
    assert np.isfinite(fit.stderr).all()


def test_residuals_with_kinks_fall_back_on_other_searches():
    def residuals(x):
        return [1 + abs(x[0] - x[1]) + abs(x[0] + x[1] - 1), x[2] - 0.3]

    assert trisect.least_squares(residuals, [(-2, 3)] * 3, max_evals=1500).fun < 1 + 1e-4


def test_the_mirror_image_is_among_the_optima():
    y, box, local = problem(two_decays)
    first, second, *others = trisect.least_squares(
        lambda x: two_decays(x) - y, box, max_evals=2000
    ).optima
    np.testing.assert_allclose(first.x, np.roll(second.x, 2), rtol=1e-3)
    assert second.fun == pytest.approx(2 * local.cost, rel=1e-5)
    assert all(other.fun > 2 * first.fun for other in others)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_flat_valley_is_one_optimum(noise):
    y = 2 * T + noise * NOISE
    fit = trisect.least_squares(lambda x: x[0] * x[1] * T - y, [(0.1, 10)] * 2, max_evals=600)
    assert len(fit.optima) == 1
    assert fit.optima[0].descents > 1


def test_a_seed_fixes_the_run_and_a_budget_only_lengthens_it():
    y, box, _ = problem(ringing)
    short, long = (
        trisect.least_squares(lambda x: ringing(x) - y, box, max_evals=k) for k in (150, 400)
    )
    assert np.array_equal(short.history.x, long.history.x[:150])


@pytest.mark.parametrize("seed", range(20))
def test_a_step_keeps_to_its_limits_and_is_the_least_if_they_allow(seed):
    rng = np.random.default_rng(seed)
    jacobian, residuals = rng.standard_normal((rng.integers(2, 9), 4)), rng.standard_normal(8)
    residuals, limits = residuals[: len(jacobian)], rng.uniform(0, 1, (2, 4)) * [[-1], [1]]
    step, _ = damped_step(jacobian, residuals, 0.3, *limits)
    assert (limits[0] <= step).all()
    assert (step <= limits[1]).all()
    free, cancel = damped_step(jacobian, residuals, 1e9, np.full(4, -1e9), np.full(4, 1e9))
    np.testing.assert_allclose(free, np.linalg.lstsq(jacobian, -residuals)[0], atol=1e-9)
    np.testing.assert_allclose(cancel(residuals), free, atol=1e-9)
