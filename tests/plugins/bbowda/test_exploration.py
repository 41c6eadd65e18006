"""Starting points, the Gaussian mixture, the enclosures and the extrapolation."""

import math

import numpy as np
import pytest
from scipy import optimize, spatial, stats

from trisect_bbowda._enclosures import Enclosures, underestimate
from trisect_bbowda._extrapolation import extrapolate, outliers
from trisect_bbowda._gaps import GapSearch
from trisect_bbowda._mixture import Mixture, fit_mixture
from trisect_bbowda._samples import Samples
from trisect_bbowda._start import starting_count, starting_points


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def off_circle(points):
    return np.square(points - 0.5).sum(axis=-1) - 0.3**2


@pytest.mark.parametrize(
    ("variables", "constraints", "count"), [(4, 2, 13), (5, 0, 13), (9, 1, 22), (10, 0, 25)]
)
def test_the_number_of_starting_points_is_the_thesis_s(variables, constraints, count):
    assert starting_count(variables, constraints) == count


def test_starting_points_share_no_level_of_the_grid(rng):
    given = np.array([[0.01, 0.52, 1.0]])
    levels = starting_points(given, 12, rng) * 23
    assert levels == pytest.approx(np.rint(levels))
    for column in np.rint(np.vstack([given * 23, levels])).T:
        assert len(set(column)) == 12


def test_starting_points_are_better_spread_than_a_latin_hypercube(rng):
    def closest(make):
        return np.mean([spatial.distance.pdist(make()).min() for _ in range(20)])

    ours = closest(lambda: starting_points(np.empty((0, 2)), 10, rng))
    assert ours > 1.5 * closest(lambda: stats.qmc.LatinHypercube(2, rng=rng).random(10))


def test_the_density_and_its_gradient(rng):
    mixture, points = fit_mixture(rng.random((30, 3))), rng.random((5, 3))
    assert len(mixture.priors) == 30 // 4
    components = zip(mixture.priors, mixture.means, mixture.whitenings, strict=True)
    expected = sum(
        prior * stats.multivariate_normal(mean, np.linalg.inv(w.T @ w)).pdf(points)
        for prior, mean, w in components
    )
    assert mixture.log_density(points) == pytest.approx(np.log(expected))
    differences = optimize.approx_fprime(points[0], lambda x: mixture.descend(x)[0])
    assert mixture.descend(points[0])[1] == pytest.approx(differences, rel=1e-4)


def test_em_raises_the_likelihood_and_finds_the_clusters(rng):
    points = np.vstack([rng.normal(0, 0.5, (150, 2)), rng.normal(4, 0.5, (50, 2))])
    mixture = Mixture(np.full(2, 0.5), np.array([[1.0, 1], [2, 2]]), np.array([np.eye(2)] * 2))
    likelihoods = []
    for _ in range(10):
        likelihoods.append(mixture.log_density(points).sum())
        mixture = mixture.improved(points, 0.0)
    assert (np.diff(likelihoods) > -1e-9).all()
    assert mixture.priors == pytest.approx([0.75, 0.25])
    assert mixture.means == pytest.approx(np.array([points[:150].mean(0), points[150:].mean(0)]))


def test_the_global_step_goes_to_the_empty_half(rng):
    samples = Samples(rng.random((40, 2)) * [0.5, 1], np.zeros((40, 1)), 0, 0.0)
    assert GapSearch(rng).propose(samples, 5)[:, 0].min() > 0.5


def test_the_global_step_keeps_near_an_equality(rng):
    points, search = rng.random((20, 2)), GapSearch(rng)
    samples = Samples(points, np.column_stack([points[:, 0], off_circle(points)]), 0, 0.0)
    found = np.vstack([search.propose(samples, 1) for _ in range(5)])
    assert np.abs(off_circle(found)).max() < 0.002


def test_the_best_line_under_a_parabola_is_a_chord_between_neighbours():
    x = np.array([-2.0, -1, 0, 3, 1])
    line = underestimate(np.column_stack([x**0, x]), x * x, exact_at_last=True)
    assert line == pytest.approx([0, 1])


def test_a_program_without_a_solution_is_skipped():
    x = np.array([-1.0, 1, 0])
    assert underestimate(np.column_stack([x**0, x]), -x * x, exact_at_last=True) is None


def test_enclosures_are_corrected_to_hold_at_every_point_and_are_few(rng):
    points, enclosures = rng.random((40, 2)), Enclosures(2, 1)
    residuals = np.sin(5 * points[:, :1]) - points[:, 1:]
    for count in range(8, 41):
        enclosures.update(points[:count], residuals[:count])
    assert len(enclosures) == 16
    for point, [residual] in zip(points, residuals, strict=True):
        below, above = 0.01 - enclosures.margins(point).reshape(2, 8)
        assert below.max() - 1e-9 <= residual <= -above.max() + 1e-9
    differences = optimize.approx_fprime(points[0], enclosures.margins)
    np.testing.assert_allclose(enclosures.slopes(points[0]), differences, atol=1e-5)


def test_ratio_reject_takes_the_stray_point_but_not_a_loose_cluster():
    line = np.concatenate([np.arange(15) * 0.01, 10 + np.arange(15.0), [5]])
    assert np.flatnonzero(outliers(line[:, None])).tolist() == [30]


def front_towards(goal, violations):
    v = violations[:, None]
    points = goal + v * [0.5, -0.2] + v**2 * [1, 2] - v**3
    return points, np.column_stack([-violations, violations])


def test_extrapolation_follows_the_nearly_feasible_front_alone():
    points, outputs = front_towards([0.3, 0.6], np.linspace(0.01, 0.2, 20))
    points[7] = 0.9
    # Feasible already, too far from feasible, dominated and failed.
    others = [[1, 1e-4], [-9, 0.3], [0.5, 0.1], [math.nan] * 2]
    points, outputs = np.vstack([points, points[:4] + 0.001]), np.vstack([outputs, others])
    assert extrapolate(Samples(points, outputs, 0, 1e-3)) == pytest.approx([0.3, 0.6])


def test_three_points_are_too_few_for_a_cubic():
    assert extrapolate(Samples(*front_towards(0.5, np.array([0.01, 0.02, 0.03])), 0, 1e-3)) is None
