"""A quasi-Newton descent within bounds that asks for its points in batches.

It takes differences along the principal axes of its own Hessian, each over a length that raises
the model by the same small amount. So the gradient stays accurate however ill-conditioned the
valley is, and nothing depends on the scale or the origin of the values.
"""

import math

import numpy as np
from numpy.typing import NDArray

from trisect.parts import Array
from trisect_auto._search import EPSILON, Steps

# Lengths are relative to the box.
_LONGEST_PROBE = 0.01
_LONGEST_STEP = 0.5
_NUDGE = 1e-12
_HANDED_RELIEF = 1e-2
"""Without a survey, values are taken to vary by this part of the least curvature."""
_FIRST_GAIN = 1e-3
"""The gain that sizes the first differences, at least, as a part of that relief."""
_RETRIES = 2
_BACKTRACKS = 3


class Newton:
    """One descent in the unit cube."""

    def __init__(
        self, x: Array, value: float, resolution: float, noise: float | None = None
    ) -> None:
        """`noise` is relative to the values. If it is not known, a nudge tests for it."""
        self._noise = noise
        self._x, self._value, self._resolution = x, value, resolution
        self._hessian = np.empty((0, 0))
        self._gain = 0.0
        self._probe_rise = 1e-7
        """How far a probe should raise the model, relative to the latest gain."""
        self._guess: Array | None = None
        """A point that should beat `_x`, to be tried in one batch with its own gradient."""

    def descend(self, step: Array, hessian: Array | None = None) -> Steps[None]:
        """Begin with a model over `step`, which sees past finer ripples, and go on to the end.

        A `hessian` from an earlier descent takes the place of that model.
        """
        if hessian is None or not hessian.any():
            relief = yield from self._survey(np.minimum(step, 1 / 3))
        else:
            self._hessian, relief = hessian, float(np.linalg.eigvalsh(hessian)[0]) * _HANDED_RELIEF
            self._gain = _FIRST_GAIN * relief
        failures, last = 0, None
        while 0 < relief < math.inf and failures <= _RETRIES:
            noise = max(self._noise or 0.0, EPSILON) * abs(self._value)
            reach = math.sqrt(max(self._probe_rise * self._gain, 30 * noise)) * 30**failures
            if failures:
                gradient = yield from self._central_gradient(reach)
            else:
                gradient = yield from self._forward_gradient(reach)
                if last is not None:
                    self._update(self._x - last[0], gradient - last[1])
            last = self._x, gradient
            direction = _bounded_step(self._x, gradient, self._hessian)
            direction *= _LONGEST_STEP / max(np.abs(direction).max(), _LONGEST_STEP)
            promise = -float(gradient @ direction)
            if not promise > max(
                10 * EPSILON * abs(self._value), 0.1 * noise, min(1e-14 * relief, 1e-4 * self._gain)
            ):
                return
            if np.abs(direction).max() < self._resolution:
                return
            if (yield from self._line_search(direction, promise)):
                failures = 0
            else:
                failures, self._gain = failures + 1, min(self._gain, promise)

    def _survey(self, step: Array) -> Steps[float]:
        """Fit a parabola along each axis, and move. Returns how much the values varied."""
        x, n = self._x, len(self._x)
        a, b = np.where(x + step <= 1, step, -2 * step), np.where(x >= step, -step, 2 * step)
        points = x + np.vstack([np.diag(a), np.diag(b), np.copysign(_NUDGE, a)])
        values = yield points
        rises, nudged = values[:-1] - self._value, abs(values[-1] - self._value)
        relief = float(np.abs(rises).max())
        # A nudge that changes nothing, or far too much, shows rounded or noisy values.
        if not 0 < nudged / _NUDGE < 1000 * relief / step.min():
            self._probe_rise = 1e-3
        curvature = 2 * (rises[:n] / a - rises[n:] / b) / (a - b)
        gradient = rises[:n] / a - curvature * a / 2
        least = np.maximum(np.abs(gradient) / (3 * step), 1e-9 * relief / step**2)
        curvature = np.maximum(np.abs(curvature), least)
        vertex = np.clip(x - gradient / curvature, 0, 1)[None]
        points, values = np.vstack([points, vertex]), np.append(values, (yield vertex))
        self._hessian = np.diag(curvature)
        self._gain = max(self._value - values.min(), _FIRST_GAIN * relief)
        if values.min() < self._value:
            self._x, self._value = points[values.argmin()], values.min()
        return relief

    def _probes(self, x: Array, reach: float) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Offsets, the model's curvature along them, and which of them also fit backwards."""
        hessian = self._hessian

        def lengths(curvatures: Array) -> Array:
            wanted = reach / np.sqrt(np.abs(curvatures))
            return np.maximum(np.minimum(wanted, _LONGEST_PROBE), self._resolution)

        along_axes, room = lengths(hessian.diagonal()), np.minimum(x, 1 - x)
        free = room > along_axes
        while True:
            if free.all():
                curvatures, axes = np.linalg.eigh(hessian)
                offsets = (axes * lengths(curvatures)).T
            else:  # a variable at a bound is probed alone, inwards
                curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
                offsets = np.diag(np.copysign(along_axes, 0.5 - x))
                offsets[np.ix_(free, free)] = (axes * lengths(curvatures)).T
            cramped = free & (np.abs(offsets).max(axis=0) > room)
            if not cramped.any():
                return offsets, ((offsets @ hessian) * offsets).sum(axis=1), free
            free &= ~cramped

    def _forward_gradient(self, reach: float) -> Steps[Array]:
        guess, self._guess = self._guess, None
        if guess is not None:
            offsets, bends, _ = self._probes(guess, reach)
            values = yield np.vstack([guess + offsets, guess])
            if values[-1] <= self._value + self._gain / 2:
                self._x, self._value = guess, values[-1]
                return _gradient(offsets, values[:-1] - self._value, bends)
        offsets, bends, _ = self._probes(self._x, reach)
        values = yield self._x + offsets
        return _gradient(offsets, values - self._value, bends)

    def _central_gradient(self, reach: float) -> Steps[Array]:
        """A safer gradient at twice the price, which also corrects the Hessian along its axes."""
        offsets, bends, free = self._probes(self._x, reach)
        values = yield self._x + np.vstack([offsets, offsets * np.where(free, -1, 2)[:, None]])
        first, second = (values - self._value).reshape(2, -1)
        seen = np.where(free, first + second, second - 2 * first)
        inverse = np.linalg.inv(offsets)
        stretch = (inverse * np.sqrt(np.clip(np.abs(seen / bends), 1e-4, 1e4))) @ offsets
        self._hessian = stretch @ self._hessian @ stretch.T
        gradient: Array = inverse @ (first - seen / 2)
        return gradient

    def _update(self, step: Array, change: Array) -> None:
        """BFGS, with Powell's damping, and scaled down where it has been too stiff."""
        expected = self._hessian @ step
        modelled, seen = float(step @ expected), float(step @ change)
        if not modelled > 0:
            return
        if seen <= 0:
            trust = 0.9 * modelled / (modelled - seen)
            change, seen = trust * change + (1 - trust) * expected, 0.1 * modelled
        rest = self._hessian - expected[:, None] * (expected / modelled)
        self._hessian = min(1, max(seen / modelled, 0.5)) * rest + change[:, None] * (change / seen)

    def _line_search(self, direction: Array, promise: float) -> Steps[bool]:
        """Move downhill, and say whether that was possible. `promise` is minus the slope."""
        x, value = self._x, self._value
        tried: dict[float, float] = {}

        def along(*lengths: float) -> Array:
            points: Array = x + np.array(lengths)[:, None] * direction
            return points.clip(0, 1)

        def best_of(*lengths: float) -> Steps[float]:
            tried.update(zip(lengths, (yield along(*lengths)), strict=True))
            return min(tried, key=tried.__getitem__)

        def vertex(length: float) -> float:
            bend = tried[length] - value + promise * length
            return promise * length**2 / (2 * bend) if bend > 0 else math.inf

        # Beside a long gradient a second length costs little, and saves workers a wait.
        ladder, longest = (1.0, 0.4) if len(x) > 4 else (1.0,), 1.0
        for _ in range(1 + _BACKTRACKS):
            length = yield from best_of(*(longest * rung for rung in ladder))
            if tried[length] < value:
                break
            longest = max(vertex(min(tried)), 0.02 * min(tried))
        else:
            return False
        if vertex(length) > 3 * length:
            length = yield from best_of(3 * length, 9 * length)
        too_far = min((other for other in tried if other > length), default=5 * length)
        better = min(vertex(length), (length + too_far) / 2)
        if not 0.8 < better / length < 1.25:
            self._guess = along(better)[0]
        self._x, self._value, self._gain = along(length)[0], tried[length], value - tried[length]
        return True


def _gradient(offsets: Array, rises: Array, bends: Array) -> Array:
    """From forward differences, less the part of them that the model puts down to curvature."""
    return np.asarray(np.linalg.solve(offsets, rises - bends / 2), float)


def _bounded_step(x: Array, gradient: Array, hessian: Array) -> Array:
    """Head for the model's minimum, holding each variable at the bound that it meets."""
    free = np.where(gradient > 0, x > 0, x < 1)
    step = np.zeros(len(x))
    while free.any():
        slope = gradient + hessian @ step
        if free.all():
            move = np.linalg.solve(hessian, -slope)
        else:
            move = np.zeros(len(x))
            move[free] = np.linalg.solve(hessian[np.ix_(free, free)], -slope[free])
        room = np.where(move != 0, ((move > 0) - x - step) / move, math.inf)
        if not room.min() < 1:
            return step + move
        # Hold a tenth at a time, or many variables would take a factorisation each.
        share = min(np.sort(room)[free.sum() // 10], 1)
        step += np.minimum(room, share) * move
        free &= room > share
    return step
