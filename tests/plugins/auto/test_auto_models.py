"""The quadratic models of `auto` and their steps, against SciPy."""

import numpy as np
import pytest
from scipy import optimize

from trisect_auto._quadratic import USUAL_SKEW, Quadratics, coefficients, fit, regress
from trisect_auto._subproblem import Room, ball_step, constrained_step


def random_quadratics(rng, outputs, n, convex=False):
    roots = rng.normal(size=(outputs, n, n))
    turned = roots.swapaxes(1, 2)
    return Quadratics(rng.normal(size=(outputs, n)), roots @ turned if convex else roots + turned)


@pytest.mark.parametrize("n", [1, 3, 6])
def test_fits_recover_a_quadratic(n):
    rng = np.random.default_rng(n)
    truth, steps = random_quadratics(rng, 2, n), rng.normal(0, 0.5, (2 * coefficients(n), n))
    rises = truth.rises(steps)
    found, skew = Quadratics(None, np.zeros((2, n, n))), USUAL_SKEW
    for _ in range(5):  # each fit may find less skew than the last
        found, skew = fit(steps, rises, found.hessians, np.eye(n), skew)
    np.testing.assert_allclose(found.hessians, truth.hessians, atol=0.01)
    np.testing.assert_allclose(found.gradients, truth.gradients, atol=0.01)
    gradient, hessian = regress(steps, rises[:, 0])
    np.testing.assert_allclose(hessian * np.ptp(rises[:, 0]), truth.hessians[0], atol=1e-6)
    np.testing.assert_allclose(gradient * np.ptp(rises[:, 0]), truth.gradients[0], atol=1e-6)


def test_far_points_on_a_quartic_do_not_mislead_a_fit():
    rng = np.random.default_rng(0)
    steps = np.vstack([np.zeros(3), rng.normal(0, 0.4, (12, 3)), rng.normal(0, 2, (12, 3))])
    rises = (steps @ [1, -2, 0.5] + (steps**2).sum(axis=1) + 0.2 * (steps**4).sum(axis=1))[:, None]
    found, skew = fit(steps, rises, np.zeros((1, 3, 3)), np.eye(3), USUAL_SKEW)
    plain = regress(steps, rises[:, 0])[0] * np.ptp(rises)
    assert skew >= USUAL_SKEW
    assert np.abs(found.gradients[0] - [1, -2, 0.5]).max() < 0.1
    assert np.abs(plain - [1, -2, 0.5]).max() > 0.5


@pytest.mark.parametrize("seed", range(10))
def test_no_point_of_its_ball_beats_a_step(seed):
    rng = np.random.default_rng(seed)
    model = random_quadratics(rng, 1, 3, convex=seed % 2)
    step = ball_step(model.gradients[0], *np.linalg.eigh(model.hessians[0]), 1.0)
    others = rng.normal(size=(2000, 3))
    others /= np.maximum(np.linalg.norm(others, axis=1), 1)[:, None]
    assert np.linalg.norm(step) <= 1.05
    assert model.rises(step[None]).item() <= model.rises(others).min() + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_a_step_under_linear_constraints_is_slsqps(seed):
    rng, n = np.random.default_rng(seed), 4
    models = random_quadratics(rng, 4, n, convex=True)
    models.hessians[0] += np.eye(n)
    models.hessians[1:] = 0
    levels = np.array([-0.1, -0.05, 0.05])

    def sides(z):
        return levels + models.rises(z[None])[0, 1:]

    wanted = optimize.minimize(
        lambda z: models.rises(z[None])[0, 0],
        np.zeros(n),
        method="SLSQP",
        bounds=[(-0.3, 0.5)] * n,
        constraints=[
            {"type": "ineq", "fun": lambda z: -sides(z)[:2]},
            {"type": "eq", "fun": lambda z: sides(z)[2:]},
        ],
        tol=1e-12,
    )
    room = Room(np.eye(n), np.full(n, -0.3), np.full(n, 0.5), 10.0)
    step, _ = constrained_step(models, levels, 1, np.zeros(3), room)
    np.testing.assert_allclose(step, wanted.x, atol=1e-5)
