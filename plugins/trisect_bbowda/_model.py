"""The weighted quadratic covariance model (thesis, sections 2.2.3 and 3.2.3), in reduced form.

The thesis measures X = (x, z, y) from a centre with the inverse of a weighted covariance matrix.
By block elimination, that measure is

    k(X) = t' inv(C) t + (y - B't)' inv(S) (y - B't),    t = (x, z),

where C is the covariance of the terms t, B the weighted regression of the outputs on them, and S
the covariance of its residuals. So B predicts the outputs, and the first part, the leverage,
says where there are data to predict from. One QR factorisation gives both, without squaring the
condition number as the covariance matrix would.
"""

from functools import cached_property

import attrs
import numpy as np

from trisect.parts import Array
from trisect_bbowda._quadratics import Terms, terms_of
from trisect_bbowda._samples import TINY, Rows, Samples

_POINTS_PER_TERM = 6
_MOST_POINTS = 300
# Points nearer than this share of the radius count as equally near, not as infinitely precise.
_NEAR = 0.3
_FIFTH_ORDER = 1e-2
_ROUNDING = 1e-15
_RIDGE = 1e-2
_CLIFF = 1e6


@attrs.frozen(eq=False)
class Model:
    """Outputs near a centre, as quadratics in a step that is measured in radii."""

    terms: Terms
    at_centre: Array
    coefficients: Array
    """B: a row for each term and a column for each output."""
    whitening: Array
    """W, with W W' = inv(C) / k_up."""
    failures: Array
    """Steps to the nearest points that failed."""

    @cached_property
    def sizes(self) -> Array:
        """About how much each output varies within the radius."""
        sizes = np.abs(self.coefficients).max(axis=0)
        return np.where(sizes > 0, sizes, 1.0).clip(TINY)

    def predict(self, step: Array) -> Array:
        return self.at_centre + self.terms(step) @ self.coefficients

    def leverage(self, steps: Array) -> Array:
        """At most 1 inside the covariance ellipsoid."""
        return np.asarray(np.square(self.terms(steps) @ self.whitening).sum(axis=-1))


def window(dimension: int) -> int:
    """How many of the nearest points a model is fitted to."""
    return min(_POINTS_PER_TERM * terms_of(dimension).count, _MOST_POINTS)


def fit(samples: Samples, centre: int, radius: float) -> Model | None:
    """The model around a row; None if no other point has a value."""
    from scipy.linalg import solve_triangular

    origin = samples.points[centre]
    dimension, terms = len(origin), terms_of(len(origin))
    rows, failed = _neighbours(samples, centre)
    if not len(rows):
        return None
    steps = (samples.points[rows] - origin) / radius
    penalties = samples.penalties[rows]
    root = np.linalg.cholesky(_error_covariance(steps, penalties - penalties.min(), radius))
    table = np.hstack([terms(steps), samples.outputs[rows] - samples.outputs[centre]])
    weighted = solve_triangular(root, table, lower=True, check_finite=False)

    # The ridge does the work of the thesis's regularised pivots. Of the models that fit too few
    # points, it picks the one with the least curvature.
    ridge = np.eye(terms.count, table.shape[1]) * (_RIDGE * radius)
    ridge[:dimension] *= 1e-3 * radius
    triangle = np.asarray(np.linalg.qr(np.vstack([weighted, ridge]), mode="r"))[: terms.count]
    whitening = solve_triangular(triangle[:, : terms.count], np.eye(terms.count))
    coefficients = whitening @ triangle[:, terms.count :]

    nearest = table[: 2 * dimension + 1, : terms.count]
    k_up = 2.0 ** (dimension - 1) * np.square(nearest @ whitening).sum(axis=1).max()
    failures = (samples.points[failed] - origin) / radius
    return Model(terms, samples.outputs[centre], coefficients, whitening / k_up**0.5, failures)


def _neighbours(samples: Samples, centre: int) -> tuple[Rows, Rows]:
    """The nearest rows with a value, and the nearest without, each in order of distance."""
    dimension, at_centre = samples.points.shape[1], samples.outputs[centre]
    distances = samples.distances(samples.points[centre])
    order = np.argsort(distances, kind="stable")[np.count_nonzero(distances == 0) :]
    # A huge number that stands for a failure would swamp the fit.
    plausible = _CLIFF * (samples.scales + np.abs(at_centre - samples.typical))
    good = (np.abs(samples.outputs - at_centre) <= plausible).all(axis=1)[order]
    return order[good][: window(dimension)], order[~good][: 2 * dimension + 1]


def _error_covariance(steps: Array, penalties: Array, radius: float) -> Array:
    """How a smooth function's departures from a quadratic vary together, up to a factor.

    The thesis's weight 1 / distance^6 is the inverse variance of a Taylor series' cubic term.
    Points in like directions share that term, and the quartic one, so they are correlated here;
    only the terms beyond count as noise, which is greater at points with a high penalty.
    """
    dimension, inner = steps.shape[1], steps @ steps.T
    covariance = inner * inner * inner * (1 + radius**2 * inner)
    squares = inner.diagonal() + _NEAR**2
    noise = _FIFTH_ORDER * radius**4 * squares**5 + 1e-8 * squares**3
    if not terms_of(dimension).complete:
        noise += (squares / radius) ** 2  # the products that the model lacks
    noise *= penalties.clip(max=1e30) / (np.median(penalties[: 2 * dimension + 1]) + 1e-9) + 0.1
    noise += (_ROUNDING / radius**3) ** 2 + 1e-12 * covariance.diagonal()
    return np.asarray(covariance + np.diag(noise))
