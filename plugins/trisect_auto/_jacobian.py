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
_SURVEY_PASSES = 3
_MOST_BEND = 0.02
"""By how much the slopes on the two sides may differ, before a central difference is shortened."""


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
            misfit = np.linalg.norm(far.residuals - at.residuals - _GOLDEN * change) / _GOLDEN
            if (size := np.linalg.norm(change)) > _STANDS_OUT * misfit:
                self._blur = max(float(length * misfit / size), EPSILON)
                return
            self._blur = length

    def noise(self, at: Point) -> float:
        """The length of the noise in the residuals."""
        whole = 0.0 if self._effects is None else np.linalg.norm(self._effects * self.sizes(at.x))
        return float(self._blur * whole + EPSILON * math.sqrt(at.value))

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
        count = len(at.x)
        jacobian, bends = np.zeros((len(at.residuals), count)), np.zeros(count)
        steps, sides = self._steps(at, order=2), np.arange(count)
        for _ in range(_SURVEY_PASSES):
            moves = np.diag(steps)[sides]
            ends = yield from self.evaluate(at.x + np.vstack([moves, -moves]))
            for side, above, below in zip(sides.tolist(), ends, ends[len(sides) :], strict=False):
                jacobian[:, side] = _slope(below or at, above or at, side)
                up, down = _slope(at, above or at, side), _slope(below or at, at, side)
                is_central = up.any() and down.any()
                bends[side] = (
                    np.linalg.norm(up - down) / np.linalg.norm(up + down) if is_central else 0
                )
            blurs = self._take_in(at, jacobian, 2 * steps)
            self._grow(at, blurs)
            wanted = self._steps(at, order=2)
            is_bent = (bends > _MOST_BEND) & (bends**2 > 10 * blurs)
            is_faint = (wanted > 10 * steps) & (blurs > 10 * bends**2)
            if not len(sides := np.flatnonzero(is_bent | is_faint)):
                break
            # A step's error is blur / k + (k bend)^2 when it is made k times as long.
            shorter = steps * np.maximum(np.cbrt(blurs / bends**2), 0.1 * _MOST_BEND / bends)
            steps = np.where(is_bent, shorter, np.where(is_faint, wanted, steps))
        return Slopes(at, jacobian, blurs + bends**2)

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
        shares: Array = np.fmin(self.noise(at) / (self._effects * steps), 1.0)
        return shares

    def _grow(self, at: Point, errors: Array) -> None:
        sizes = self.sizes(at.x)
        by_chance = (errors > _MOST_BEND) & (self.signed | (np.abs(at.x - self.zero) < sizes))
        grown = np.maximum(np.minimum(_GROWTH * sizes, _AT_ZERO), self._least_sizes)
        self._least_sizes = np.where(by_chance, grown, self._least_sizes)


def _slope(start: Point, end: Point, side: int) -> Array:
    step = end.x[side] - start.x[side]
    return (end.residuals - start.residuals) / step if step else np.zeros(len(end.residuals))
