"""The slopes of a fit's residuals, from differences that suit the digits that they have."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trisect import Evaluator
from trisect.parts import Array
from trisect_auto._chart import is_signed, magnitudes
from trisect_auto._search import EPSILON, Batch, Rows, Run

# Lengths are in sizes of the variables: see `Differences.sizes`.
_LADDER = (1e-10, 1e-7, 1e-5, 1e-3, 3e-2)
"""Steps at which noise is looked for, in turn, until the change stands out from it."""
_STANDS_OUT = 5.0
_GOLDEN = (3 + math.sqrt(5)) / 2
"""The second step beside the first. No whole numbers of last digits are in this ratio."""
_SHORTEST, _LONGEST = 1e-8, 0.1

_SHRINKS_TO, _SIGNED_SHRINKS_TO = 1e-3, 0.1
"""A size stays above this part of what it was at first; more where zero may be passed by chance."""
_AT_ZERO = 0.01
"""The size of a variable that starts at zero, as a part of its range, if all the others do too."""
_GROWTH = 1e3
"""Of the size of a variable that seems to have no effect, and may only be near zero by chance."""
_FAINT = 0.02
"""It seems so if this part of its difference is noise."""

_CENTRAL_PASSES, _GOOD_ENOUGH = 4, 1e-4
"""A central difference is taken again while its relative error is above this..."""
_LEAST_FACTOR, _MOST_FACTOR = 2.0, 30.0
"""...with a step that is between so many times longer or shorter."""
_WORTH_ONE_SIDE = 8
"""A step is cut to the room that the bounds leave, unless it should be so many times as long."""
_LOST = 0.5
"""A difference shows nothing if this part of it is noise."""


class Point(NamedTuple):
    row: int
    x: Array
    """The variables that move, in working coordinates."""
    residuals: Array
    value: float


class Slopes(NamedTuple):
    """The Jacobian at a point, with a column for each variable that moves."""

    point: Point
    jacobian: Array
    errors: Array
    """Of each column, relative to its length."""
    is_central: bool = False
    mislead: bool = False
    """Whether even short steps fail to gain what they promise, as at a kink."""


def residuals_at(evaluator: Evaluator, points: Array) -> Run[tuple[Rows, list[Array | None]]]:
    """The rows of a batch, and their residuals: None where the evaluation failed."""
    found: dict[int, Array | None] = {}

    def keep(row: int) -> None:
        found[row] = evaluator.residuals(row) if evaluator.values[row] < math.inf else None

    rows = yield Batch(points, on_arrival=keep)
    # A point that was evaluated long ago has only its sum of squares left, so take its neighbour.
    lost = [
        i for i, row in enumerate(rows) if found[row] is None and evaluator.values[row] < math.inf
    ]
    if lost:
        again = points[lost]
        nudges = evaluator.resolution * (magnitudes(evaluator, again) + EPSILON**2)
        nudges *= evaluator.rng.uniform(1, 10, again.shape) * (evaluator.levels == 0)
        again += np.copysign(nudges, evaluator.lower + evaluator.upper - 2 * again)
        rows[lost] = yield Batch(again, reuse=False, on_arrival=keep)
    return rows, [found[row] for row in rows.tolist()]


class Differences:
    """Evaluates near the points of one descent. Integers and choices stay as they are."""

    def __init__(self, evaluator: Evaluator, row: int, watch: Callable[[Rows], object]) -> None:
        """`watch` sees the rows of each batch."""
        self._evaluator, self._row, self._watch = evaluator, row, watch
        self._whole = evaluator.points[row].copy()
        self.moving = moving = evaluator.levels == 0
        self.lower, self.upper = evaluator.lower[moving], evaluator.upper[moving]
        self.zero, self.signed = evaluator.zero[moving], is_signed(evaluator)[moving]

        sizes = magnitudes(evaluator, self._whole)[moving]
        usual = min(float(np.median(sizes[sizes > 0])), _AT_ZERO) if sizes.any() else _AT_ZERO
        least = sizes * np.where(self.signed, _SIGNED_SHRINKS_TO, _SHRINKS_TO)
        self._least_sizes = np.where(sizes > 0, least, usual)
        self._blur = EPSILON
        """The move, in sizes, that changes the residuals by as much as their noise."""
        self._misfit = 0.0
        """The noise itself, from when it is measured until the next Jacobian."""
        self._effects: Array | None = None
        """The lengths of the latest Jacobian's columns."""

    def sizes(self, x: Array) -> Array:
        """The natural unit of each variable: its distance from zero, but at most its range."""
        sizes: Array = np.fmin(np.maximum(np.abs(x - self.zero), self._least_sizes), 1.0)
        return sizes

    def evaluate(self, x: Array) -> Run[list[Point | None]]:
        evaluator = self._evaluator
        points = np.tile(self._whole, (len(x), 1))
        points[:, self.moving] = x = np.minimum(np.maximum(x, self.lower), self.upper)
        rows, residuals = yield from residuals_at(evaluator, points)
        self._watch(rows)
        return [
            None if each is None else Point(row, place, each, evaluator.values.item(row))
            for row, place, each in zip(rows.tolist(), x, residuals, strict=True)
        ]

    def start(self) -> Run[Point | None]:
        """The first point, once the noise there is measured."""
        row, x = self._row, self._whole[self.moving]
        if (residuals := self._evaluator.residuals(row)) is None:
            (at,) = yield from self.evaluate(x[None])
        else:
            at = Point(row, x, residuals, self._evaluator.values.item(row))
        if at:
            yield from self.measure_noise(at)
        return at

    def measure_noise(self, at: Point) -> Run[None]:
        """Along a short line, whatever is not in proportion to the step is noise."""
        inwards = self.lower + self.upper - 2 * at.x
        direction = self.sizes(at.x) * np.copysign(
            self._evaluator.rng.uniform(0.5, 1, len(at.x)), inwards
        )
        for length in _LADDER:
            near, far = yield from self.evaluate(at.x + np.outer((1, _GOLDEN), length * direction))
            if near is None or far is None:
                return
            change = near.residuals - at.residuals
            misfit = _length(far.residuals - at.residuals - _GOLDEN * change) / _GOLDEN
            if (size := _length(change)) > _STANDS_OUT * misfit:
                self._blur, self._misfit = max(length * misfit / size, EPSILON), misfit
                return
            self._blur = length

    def noise(self, at: Point) -> float:
        """The length of the noise in the residuals."""
        whole = 0.0 if self._effects is None else _length(self._effects * self.sizes(at.x))
        return self._blur * whole + EPSILON * math.sqrt(at.value)

    def forward(self, at: Point) -> Run[Slopes]:
        """One difference for each variable, and one on the other side where that fails."""
        steps = self._steps(at, order=1)
        steps = np.where(at.x + steps > self.upper, -steps, steps)
        ends = yield from self.evaluate(at.x + np.diag(steps))
        if failed := [side for side, end in enumerate(ends) if end is None]:
            others = yield from self.evaluate(at.x - np.diag(steps)[failed])
            for side, end in zip(failed, others, strict=True):
                ends[side] = end
        jacobian = np.array([_slope(at, end or at, side) for side, end in enumerate(ends)]).T
        errors = self._take_in(at, jacobian, np.abs(steps)) + np.abs(steps) / self.sizes(at.x)
        self._grow(at, errors)
        return Slopes(at, jacobian, errors)

    def central(self, at: Point) -> Run[Slopes]:
        """As exact as the residuals allow. Steps that prove too long or short are taken again."""
        count, room = len(at.x), np.minimum(at.x - self.lower, self.upper - at.x)
        jacobian, bends = np.zeros((len(at.residuals), count)), np.zeros(count)
        best = Slopes(at, jacobian.copy(), np.full(count, np.inf), is_central=True)
        steps, sides = self._steps(at, order=2), np.arange(count)
        for _ in range(_CENTRAL_PASSES):
            # Beside a bound both steps go inwards.
            ups = np.diag(np.where(steps <= self.upper - at.x, steps, -2 * steps))
            downs = np.diag(np.where(steps <= at.x - self.lower, -steps, 2 * steps))
            ends = yield from self.evaluate(at.x + np.vstack([ups[sides], downs[sides]]))
            for side, one, other in zip(sides.tolist(), ends, ends[len(sides) :], strict=False):
                jacobian[:, side], bends[side] = _parabola(at, [one, other], side)
            blurs = self._take_in(at, jacobian, steps)
            # Noise alone makes a bend of about the blur. Steps to one side make more of both.
            curves = np.where(blurs < _LOST, np.maximum(bends - 2 * blurs, 0.0) ** 2, 0.0)
            errors = np.where(steps > room, 2 * (blurs + 2 * curves), blurs / 2 + curves)
            better = errors <= best.errors
            best.jacobian[:, better], best.errors[better] = jacobian[:, better], errors[better]
            wanted = steps * _better_length(blurs, curves)
            wanted = np.minimum(wanted, np.where(wanted < _WORTH_ONE_SIDE * room, room, np.inf))
            wanted = np.minimum(wanted, _LONGEST)
            is_off = np.maximum(wanted / steps, steps / wanted) > _LEAST_FACTOR
            if not len(sides := np.flatnonzero(is_off & (errors > _GOOD_ENOUGH))):
                break
            steps[sides] = wanted[sides]
        return best

    def _steps(self, at: Point, order: int) -> Array:
        """Those at which noise and curvature spoil a difference of this order equally."""
        sizes = self.sizes(at.x)
        blurs = np.full(len(sizes), self._blur)
        if self._effects is not None:
            blurs = self.noise(at) / (self._effects * sizes + 1e-300)
        steps = sizes * np.clip(blurs ** (1 / (order + 1)), _SHORTEST, _LONGEST)
        # Far from zero, the user's own floats are coarser than the working ones.
        finest = 1e3 * EPSILON * np.nan_to_num(np.abs(at.x - self.zero))
        found: Array = np.minimum(np.maximum(steps, finest), _LONGEST)
        return found

    def _take_in(self, at: Point, jacobian: Array, steps: Array) -> Array:
        """Note the effects. Returns the share of noise in each column."""
        effects = np.linalg.norm(jacobian, axis=0)
        jacobian[:, ~np.isfinite(effects)] = 0.0
        self._effects = np.where(np.isfinite(effects), effects, 0.0)
        if self._misfit and (whole := _length(self._effects * self.sizes(at.x))):
            # The first estimate is too high if the variables' effects cancel along its line.
            self._blur, self._misfit = max(min(self._blur, self._misfit / whole), EPSILON), 0.0
        shares: Array = np.fmin(self.noise(at) / (self._effects * steps), 1.0)
        return shares

    def _grow(self, at: Point, errors: Array) -> None:
        sizes = self.sizes(at.x)
        by_chance = (errors > _FAINT) & (self.signed | (np.abs(at.x - self.zero) < sizes))
        grown = np.maximum(np.minimum(_GROWTH * sizes, _AT_ZERO), self._least_sizes)
        self._least_sizes = np.where(by_chance, grown, self._least_sizes)


def _better_length(blurs: Array, curves: Array) -> Array:
    """Made k times as long, a central difference has the error blur / 2k + k^2 curve."""
    hidden = (np.minimum(blurs, _FAINT) / 2) ** 2  # as much curve as the noise may have hidden
    factors = np.cbrt(blurs / (4 * np.maximum(curves, hidden)))
    return np.where(blurs < 1, factors.clip(1 / _MOST_FACTOR, _MOST_FACTOR), _GROWTH)


def _length(vector: Array) -> float:
    return math.sqrt(vector @ vector)


def _slope(start: Point, end: Point, side: int) -> Array:
    step = end.x[side] - start.x[side]
    return (end.residuals - start.residuals) / step if step else np.zeros(len(end.residuals))


def _parabola(at: Point, ends: list[Point | None], side: int) -> tuple[Array, float]:
    """The slope at a point, and by what part it changes over a step; a chord's if an end failed."""
    found = list({end.x[side]: end for end in ends if end and end.x[side] != at.x[side]}.values())
    if len(found) < 2:
        return _slope(at, found[0] if found else at, side), 0.0
    first, second = (_slope(at, end, side) for end in found)
    a, b = (float(end.x[side] - at.x[side]) for end in found)
    slope = (first * b - second * a) / (b - a)
    change = _length(second - first) * min(abs(a), abs(b)) / abs(b - a)
    return slope, change / (_length(slope) + 1e-300)
