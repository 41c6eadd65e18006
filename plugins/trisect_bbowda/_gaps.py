"""The global search: points where the density of points is least (thesis, section 3.2.4)."""

import numpy as np

from trisect.parts import Array
from trisect_bbowda._enclosures import Enclosures
from trisect_bbowda._mixture import fit_mixture, spacing
from trisect_bbowda._samples import Samples
from trisect_bbowda._solvers import slsqp

_MOST_POINTS = 512
_TRIALS = 8
_CELL = 0.25


class GapSearch:
    """The state of one run's global steps. They ignore inequalities, by design."""

    def __init__(self, rng: "np.random.Generator") -> None:
        self._rng = rng
        self._enclosures: Enclosures | None = None

    def propose(self, samples: Samples, count: int) -> Array:
        """`count` points in gaps. The first is minimised, and heeds the equalities."""
        total, dimension = samples.points.shape
        rows = np.arange(total)
        if total > _MOST_POINTS:
            rows = np.append(self._rng.choice(total - 1, _MOST_POINTS - 1, replace=False), -1)
        mixture = fit_mixture(samples.points[rows])

        # A mixture is least at the corners, whatever the gaps, so the minimisation keeps to a
        # cell around the best of a few random points.
        trials = self._rng.random((count, _TRIALS, dimension))
        densities = mixture.log_density(trials.reshape(-1, dimension)).reshape(count, _TRIALS)
        points: Array = trials[np.arange(count), densities.argmin(axis=1)]
        reach = _CELL * spacing(total, dimension) / dimension**0.5
        lower, upper = (points[0] - reach).clip(0), (points[0] + reach).clip(max=1)
        points[0] = slsqp(mixture.descend, points[0], lower, upper, tolerance=1e-2)

        residuals = samples.outputs[rows, samples.equalities]
        known = ~np.isnan(samples.values[rows])
        if residuals.shape[1] and known.any():
            if self._enclosures is None:
                self._enclosures = Enclosures(dimension, residuals.shape[1])
            enclosures, scales = self._enclosures, samples.scales[samples.equalities]
            enclosures.update(samples.points[rows][known], residuals[known] / scales)
            if len(enclosures):
                box = np.zeros(dimension), np.ones(dimension)
                margins, slopes = enclosures.margins, enclosures.slopes
                enclosed = slsqp(mixture.descend, points[0], *box, margins, slopes, tolerance=1e-3)
                if samples.distances(enclosed).min() > reach / 10:
                    points[0] = enclosed
        return points
