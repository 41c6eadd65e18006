"""The measure, division rule and ranking of Gablonsky's program, NLopt's GN_ORIG_DIRECT."""

import functools
import math
from collections.abc import Sequence
from typing import Self

import attrs

from trisect import Direct
from trisect.parts import Array, Box, Part, Partition, Ranking, finite, is_flag
from trisect_direct import Trisection


@functools.lru_cache(maxsize=1024)
def _divisor(width: float) -> float:
    """3^k for a side trisected k times, by repeated multiplication as the program has it."""
    return math.prod([3.0] * round(-math.log(width, 3)), start=1.0) if width else math.inf


def tabled_width(width: float) -> float:
    """A side of the unit cube as the program's table holds it: a quotient, not a product."""
    return 1.0 / _divisor(width)


@attrs.frozen(kw_only=True)
class OrigMeasure(Part):
    """Half the diagonal or the longest side, worked out from the number of trisections."""

    longest_side: bool = attrs.field(default=False, validator=is_flag)

    def objection(self, method: Direct) -> str | None:
        if method.scaled and isinstance(method.division, Trisection):
            return None
        return "it counts trisections of the unit cube, so it needs scaled=True and a trisection"

    def __call__(self, widths: Array) -> float:
        longest = max(widths.tolist())
        divisor = _divisor(longest)
        if self.longest_side:
            return 1.0 / divisor
        shorter = int((widths < 0.5 * longest).sum())
        return math.sqrt(len(widths) - shorter + shorter / 9.0) * 0.5 / divisor


@attrs.frozen
class OrigTrisection(Trisection):
    """Trisect every longest side of the unit cube, sampling above the centre before below it."""

    by_shape = True
    integers = False

    def objection(self, method: Direct) -> str | None:
        return None if method.scaled else "its steps suit the unit cube, so it needs scaled=True"

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        return box.shape.longest

    def step(self, width: float) -> float:
        return tabled_width(width / 3)


class Verdicts:
    """Which rows are feasible, and the value that each had when it was sampled."""

    def __init__(self, partition: Partition) -> None:
        self._evaluator = partition.evaluator
        self.feasible: list[bool] = []
        self.first_values: list[float] = []
        self.best_row: int | None = None
        self._greatest = -math.inf

    @classmethod
    def of(cls, partition: Partition) -> Self:
        """The run's verdicts, which its parts share, brought up to date."""
        shared = partition.state(cls, cls)
        if len(shared.feasible) < partition.evaluator.nfev:
            shared.catch_up()
        return shared

    def catch_up(self) -> None:
        evaluator, seen = self._evaluator, len(self.feasible)
        values = evaluator.values[seen:]
        feasible = values < math.inf
        if evaluator.constrained:
            feasible &= (evaluator.ineq[seen:] <= 0).all(axis=1)
        for row, (value, good) in enumerate(
            zip(values.tolist(), feasible.tolist(), strict=True), seen
        ):
            # An infeasible first point leaves the greatest value infinite for the whole run.
            if good or row == 0:
                self._greatest = max(self._greatest, value if good else math.inf)
            if good and (self.best_row is None or value < self.first_values[self.best_row]):
                self.best_row = row
            self.feasible.append(good)
            self.first_values.append(value if good else self._greatest)


@attrs.frozen
class OrigRanking(Ranking):
    """A point that fails or violates an inequality ranks with the greatest value so far."""

    inequalities = True

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        first_values = Verdicts.of(partition).first_values
        return [finite(first_values[row]) for row in rows]

    def incumbent(self, partition: Partition) -> tuple[int, float]:
        known = Verdicts.of(partition)
        row = known.best_row or 0
        return row, finite(known.first_values[row])
