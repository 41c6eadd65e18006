"""SciPy's copy of Gablonsky's program, which it took from NLopt.

It departs from NLopt's in two ways. A box above the hull is chosen, since the jump that rejects
it is taken only when a log is written. And no point is infeasible: NaN and the infinities are
values like any other, and go through every comparison as C has it.
"""

import math
import numbers
import sys
from collections.abc import Iterator
from typing import Any

import attrs

from trisect import Direct, InputError, Selector
from trisect.parts import Box, Convention, Cut, Partition, Ranking, Traits, finite, is_flag, per_run
from trisect_nlopt._conventions import shift_first
from trisect_nlopt._orig import OrigMeasure, OrigTrisection, Verdicts
from trisect_nlopt._orig_lists import Lists
from trisect_nlopt._orig_selection import choose, threshold_for

_FAILED = sys.float_info.max
_JONES_EPS = 1e-4


class _Literal(Verdicts):
    """Each value as the objective gave it. The best starts as the centre, even if that is NaN."""

    def __init__(self, partition: Partition) -> None:
        super().__init__(partition)
        self._centre = self.best_row = partition.evaluator.nfev - 1

    def catch_up(self) -> None:
        evaluator, values = self._evaluator, self.first_values
        for row, value in enumerate(evaluator.values[len(values) :].tolist(), len(values)):
            values.append(value if value < math.inf else evaluator.raw_value(row))
            self.feasible.append(True)
            if row > self._centre and values[row] < values[self.best_row or 0]:
                self.best_row = row


@attrs.frozen
class ScipyRanking(Ranking):
    """The objective's value. The selector and the division rule read failed ones for themselves."""

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        _Literal.of(partition)
        return list(map(finite, values))

    def incumbent(self, partition: Partition) -> tuple[int, float]:
        row = _Literal.of(partition).best_row or 0
        return row, finite(partition.evaluator.values.item(row))


@attrs.frozen
class ScipyTrisection(OrigTrisection):
    """As nlopt:orig, with the order of cuts that the program's sort gives to NaN and -inf."""

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        if _FAILED not in values:
            return super().split(box, cut, rows, values, partition)
        raw = _Literal.of(partition).first_values
        least = [min(raw[a], raw[b]) for a, b in zip(rows[::2], rows[1::2], strict=True)]
        order: list[int] = []
        for pair, value in enumerate(least):
            greater = (place for place, other in enumerate(order) if value < least[other])
            order.insert(next(greater, pair), pair)
        places = [float(order.index(index // 2)) for index in range(len(rows))]
        *new, middle = super().split(box, cut, rows, places, partition)
        ranks = dict(zip(rows, values, strict=True))
        return [*(piece._replace(value=ranks[piece.row]) for piece in new), middle]


def _is_finite(selector: Any, field: Any, eps: Any) -> None:
    if not (isinstance(eps, numbers.Real) and math.isfinite(eps)):
        raise InputError(f"eps must be a finite number, got {eps!r}")


@attrs.frozen(kw_only=True)
class ScipySelector(Selector):
    """Gablonsky's hull, and every box above it that is better than all larger ones."""

    eps: float = attrs.field(default=1e-4, validator=_is_finite)
    """A negative one stands for max(-eps, 1e-4 * |f_min|), from the third iteration on."""
    all_ties: bool = attrs.field(default=True, validator=is_flag)

    @per_run
    def _lists(self, partition: Partition) -> Lists:
        return Lists(partition, _Literal.of(partition))

    def objection(self, method: Direct) -> str | None:
        alike = isinstance(method.division, ScipyTrisection) and isinstance(
            method.ranking, ScipyRanking
        )
        if alike and method.local is None and not method.convention.retires:
            return None
        return (
            "it mirrors one program's bookkeeping, so it needs the division, ranking and "
            "convention of 'scipy:direct', and no local optimizer"
        )

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        lists, known = self._lists(partition), _Literal.of(partition)
        f_min, eps = known.first_values[known.best_row or 0], abs(self.eps)
        if self.eps < 0 and partition.evaluator.nit > 1:
            eps = max(eps, _JONES_EPS * abs(f_min))
        chosen = choose(lists.heads(), threshold_for(f_min, eps, 0.0), above_hull=True)
        yield from lists.divide(chosen, self.all_ties)


@attrs.frozen
class ScipyConvention(Convention):
    """SciPy's arithmetic and its repeats at the limit of precision, with Trisect's stops."""

    retires = False

    def adjust(self, traits: Traits) -> Traits:
        return attrs.evolve(traits, clips=False, unscale=shift_first)


def scipy_direct(locally_biased: bool, /, eps: float = 1e-4) -> Direct:
    """The method that evaluates the points of `scipy.optimize.direct`."""
    return Direct(
        measure=OrigMeasure(longest_side=locally_biased),
        division=ScipyTrisection(),
        selector=ScipySelector(eps=eps, all_ties=not locally_biased),
        ranking=ScipyRanking(),
        convention=ScipyConvention(),
    )
