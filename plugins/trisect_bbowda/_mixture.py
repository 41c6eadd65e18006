"""A Gaussian mixture for the density of points, fitted by EM (thesis, sections 2.2.4-5)."""

import math

import attrs
import numpy as np

from trisect.parts import Array

_EM_STEPS = 10
_MOST_COMPONENTS = 32
_MOST_COVARIANCES = 2**13
_FLOOR = 0.25


@attrs.frozen(eq=False)
class Mixture:
    """Densities are logarithms throughout, since the gaps are where they would underflow."""

    priors: Array
    means: Array
    whitenings: Array
    """For each component, the inverse of the Cholesky factor of its covariance."""

    def log_density(self, points: Array) -> Array:
        return _normalised(self._joint(points)[0])[1]

    def descend(self, point: Array) -> tuple[float, Array]:
        """The log density at one point, and its gradient."""
        joint, whitened = self._joint(point[None])
        posteriors, log_density = _normalised(joint)
        pulls = (self.whitenings.mT @ whitened)[..., 0]
        return log_density.item(), -posteriors[:, 0] @ pulls

    def improved(self, points: Array, floor: float) -> "Mixture":
        """After one EM step, with `floor` added to each variance."""
        posteriors = _normalised(self._joint(points)[0])[0] + 1e-300
        masses = posteriors.sum(axis=1)
        posteriors /= masses[:, None]
        means = posteriors @ points
        offsets = np.ascontiguousarray(points.T) - means[..., None]
        covariances = (offsets * posteriors[:, None]) @ offsets.mT + floor * np.eye(points.shape[1])
        return Mixture(masses / len(points), means, np.linalg.inv(np.linalg.cholesky(covariances)))

    def _joint(self, points: Array) -> tuple[Array, Array]:
        """log P(j) p(x|j) for each component and point, and the points' whitened offsets."""
        whitened = self.whitenings @ (np.ascontiguousarray(points.T) - self.means[..., None])
        heights = np.log(self.priors) + np.log(self.whitenings.diagonal(0, 1, 2)).sum(axis=1)
        heights -= points.shape[1] / 2 * math.log(2 * math.pi)
        return heights[:, None] - np.einsum("kin,kin->kn", whitened, whitened) / 2, whitened


def spacing(count: int, dimension: int) -> float:
    """The distance between neighbours when `count` points fill the unit cube evenly."""
    return float(count ** (-1 / dimension))


def fit_mixture(points: Array) -> Mixture:
    """A component for every four points, up to a limit that keeps a step quick."""
    count, dimension = points.shape
    components = max(1, min(count // 4, _MOST_COMPONENTS, _MOST_COVARIANCES // dimension**2))
    stride = count // components
    means = points[(count - 1) % stride :: stride][:components]
    # In the unit cube, identity covariances are so wide that the components would merge.
    whitenings = np.tile(np.eye(dimension), (components, 1, 1)) * 3 / spacing(components, dimension)
    mixture = Mixture(np.full(components, 1 / components), means, whitenings)
    for _ in range(_EM_STEPS):
        mixture = mixture.improved(points, (_FLOOR * spacing(count, dimension)) ** 2)
    return mixture


def _normalised(joint: Array) -> tuple[Array, Array]:
    """The posteriors P(j|x), and log p(x)."""
    highest = joint.max(axis=0)
    # Subnormal numbers are slow, and far too small to matter.
    shares = np.exp(np.maximum(joint - highest, -200))
    total = shares.sum(axis=0)
    return shares / total, highest + np.log(total)
