"""The descent of a fit: Levenberg-Marquardt, with steps in proportion to the variables.

A Jacobian costs a point for each variable, so two things get more out of each. A step that falls
short is corrected for the bend that it showed, which follows curved valleys as the geodesic
acceleration of Transtrum and Sethna does. After a good step, Broyden's update stands in for a
new Jacobian.
"""

import enum
import math
from collections.abc import Callable

import numpy as np

from trisect import Evaluator
from trisect.parts import Array
from trisect_auto._jacobian import Differences, Point, Slopes
from trisect_auto._marquardt import damped_step
from trisect_auto._search import Run

# Lengths are in sizes of the variables.
_FIRST_RADIUS, _MOST_RADIUS, _LEAST_STEP = 1.0, 10.0, 1e-11
_MOST_EFFECT = 10.0
"""Of a unit step in one variable, beside the median one. The place of a narrow peak far from zero
has much more, and would shrink the region until nothing else could move."""
_TOWARDS_ZERO, _PUSHES = 0.7, 3
"""A step goes only this part of the way to a bound of 0, where a term of the model may vanish and
take its other parameters with it, until so many steps in a row have wanted more."""
_POOR, _GOOD, _FULL = 0.2, 0.6, 0.75
"""Parts of the predicted gain: below the first the region shrinks, above the second it grows, and
below the third a step is corrected."""
_CORRECTIONS, _LONGEST_CORRECTION = 2, 0.75
_WORTH_AN_UPDATE = 0.1
"""Broyden's update follows a step that takes this part off the sum of squares."""
_FULLY, _ROUGHLY = 1e-12, 1e-7
"""The part of the sum of squares that a converged descent leaves: a thorough one, and others."""
_STATIONARY = 1e-4
"""If steps fail with more than this part left to gain, the residuals are not smooth."""
_HOPE = 0.2
"""The part of its gap to the best point that a descent must close with two Jacobians."""
_CRAWL, _SLOW = 0.01, 0.3
"""A descent crawls if two Jacobians gain this part of the value, and this is the least ratio of
the second gain to the first."""
_MOST_JACOBIANS = 100


class End(enum.Enum):
    CONVERGED = enum.auto()
    GIVEN_UP = enum.auto()
    STUCK = enum.auto()


class GaussNewton:
    """One descent. It knows nothing of constraints."""

    def __init__(
        self,
        evaluator: Evaluator,
        differences: Differences,
        report: Callable[[Slopes], object],
        finishes: bool,
    ) -> None:
        """`report` sees each Jacobian. If the descent `finishes`, it is thorough while it leads."""
        self._evaluator, self._differences, self._report = evaluator, differences, report
        self._finishes = finishes
        self._radius = _FIRST_RADIUS
        self._pushes = np.zeros(len(differences.lower))

    def descend(self, at: Point, abandon: Callable[[], bool]) -> Run[tuple[Slopes, End]]:
        """Returns the last Jacobian, and why it is the last. `abandon` is asked after each."""
        values, is_checked = [at.value], False
        while True:
            slopes = yield from self._differences.forward(at)
            self._report(slopes)
            at, end = yield from self._follow(slopes)
            values.append(at.value)
            if abandon():
                return slopes, end or End.GIVEN_UP
            if end and not is_checked and self._is_thorough(at):
                is_checked, self._radius = True, _FIRST_RADIUS
                yield from self._differences.measure_noise(at)  # it may have changed on the way
            elif end := end or self._verdict(values, self._is_thorough(at)):
                return slopes, end

    def leads(self, at: Point) -> bool:
        """Whether a point is as good as the best, as far as a descent can tell."""
        margin = self._hidden(at) + _ROUGHLY * at.value
        return at.value <= self._evaluator.best_value + margin

    def _is_thorough(self, at: Point) -> bool:
        return self._finishes and self.leads(at)

    def _verdict(self, values: list[float], is_thorough: bool) -> End | None:
        """Why to stop, given the value after each Jacobian, although steps still succeed."""
        if len(values) < 3:
            return None
        first, second, now = values[-3:]
        if len(values) > _MOST_JACOBIANS:
            return End.STUCK
        if is_thorough:
            return End.CONVERGED if len(values) > 4 and values[-5] - now < _ROUGHLY * now else None
        is_hopeless = first - now < _HOPE * (now - self._evaluator.best_value)
        crawls = first - now < _CRAWL * now and second - now > _SLOW * (first - second)
        return End.GIVEN_UP if is_hopeless or crawls else None

    def _follow(self, slopes: Slopes) -> Run[tuple[Point, End | None]]:
        """Take steps for as long as a Jacobian serves. Says why, if the descent ends with them."""
        at, jacobian = slopes.point, slopes.jacobian
        is_fresh, at_first = True, None
        while True:
            sizes = self._sizes(at, jacobian)
            scaled, (below, above) = jacobian * sizes, self._limits(at.x, sizes)
            step, cancel = damped_step(scaled, at.residuals, self._radius, below, above)
            change, length = scaled @ step, math.sqrt(step @ step)
            predicted = -float(change @ (2 * at.residuals + change))
            at_first = predicted if at_first is None else at_first
            if is_fresh and predicted < -self._least_gain(at) and length > _LEAST_STEP:
                self._radius = min(self._radius, length) / 4  # the limits have spoilt the step
                at_first = None
                continue
            if not (predicted > self._least_gain(at) and length > _LEAST_STEP):
                is_stuck = at_first > max(_STATIONARY * at.value, 100 * self._least_gain(at))
                return at, (End.STUCK if is_stuck else End.CONVERGED) if is_fresh else None

            (reached,) = yield from self._differences.evaluate((at.x + sizes * step)[None])
            if reached and is_fresh:
                limits = at.x + sizes * below, at.x + sizes * above
                reached = yield from self._correct(at, reached, jacobian, predicted, cancel, limits)
            ratio = (at.value - reached.value) / predicted if reached else -math.inf
            if ratio > _GOOD:
                self._radius = min(max(self._radius, 2 * length), _MOST_RADIUS)
            elif ratio < _POOR and is_fresh:
                self._radius = min(self._radius, length) * (0.5 if ratio > 0 else 0.3)
            if reached is None or ratio <= 0:
                if is_fresh:
                    continue
                return at, None
            self._pushes = np.where((step <= below) | (step >= above), self._pushes + 1, 0)
            if ratio < _GOOD or reached.value > (1 - _WORTH_AN_UPDATE) * at.value:
                return reached, None
            move = (reached.x - at.x) / sizes
            misfit = reached.residuals - at.residuals - scaled @ move
            jacobian = jacobian + np.outer(misfit, move / sizes / (move @ move))
            at, is_fresh = reached, False

    def _correct(
        self,
        at: Point,
        reached: Point,
        jacobian: Array,
        predicted: float,
        cancel: Callable[[Array], Array],
        limits: tuple[Array, Array],
    ) -> Run[Point]:
        """Move a step's end so as to cancel the part of its residuals that was not predicted."""
        sizes, aim = self._sizes(at, jacobian), reached.x
        longest = _LONGEST_CORRECTION * np.linalg.norm((aim - at.x) / sizes)
        for _ in range(_CORRECTIONS):
            if at.value - reached.value > _FULL * predicted:
                break
            misfit = reached.residuals - at.residuals - jacobian @ (reached.x - at.x)
            x = np.clip(aim + sizes * cancel(misfit), *limits)
            expected = reached.residuals + jacobian @ (x - reached.x)
            promises = expected @ expected < min(at.value, reached.value) - 0.1 * predicted
            if not (promises and np.linalg.norm((x - aim) / sizes) <= longest):
                break
            (corrected,) = yield from self._differences.evaluate(x[None])
            if corrected is None or corrected.value >= reached.value:
                break
            reached = corrected
        return reached

    def _sizes(self, at: Point, jacobian: Array) -> Array:
        """The units of a step, shortened where one would outweigh all the others."""
        sizes, effects = self._differences.sizes(at.x), np.linalg.norm(jacobian, axis=0)
        felt = np.sort((sizes * effects)[effects > 0])
        usual = max(felt[(len(felt) - 1) // 2] if len(felt) else 0.0, math.sqrt(at.value))
        shortened: Array = np.fmin(sizes, _MOST_EFFECT * usual / effects)
        return shortened

    def _limits(self, x: Array, sizes: Array) -> tuple[Array, Array]:
        """How far a step may go down and up."""
        differences = self._differences
        part = np.where(self._pushes < _PUSHES, _TOWARDS_ZERO, 1.0)
        below, above = (
            (bound - x) / sizes * np.where(bound == differences.zero, part, 1.0)
            for bound in (differences.lower, differences.upper)
        )
        return below, above

    def _least_gain(self, at: Point) -> float:
        """Less is not worth a step."""
        part = _FULLY if self._is_thorough(at) else _ROUGHLY
        return max(part * at.value, self._hidden(at))

    def _hidden(self, at: Point) -> float:
        """The gain that noise would hide."""
        noise = self._differences.noise(at)
        return noise * (noise + math.sqrt(at.value / len(at.residuals)))
