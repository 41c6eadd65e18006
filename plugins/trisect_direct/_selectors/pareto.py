"""Selection by Pareto fronts (Stripinis, Paulavičius and Žilinskas, 2018)."""

import math

import attrs

from trisect.parts import Box, Partition, is_flag, is_one_of, per_run
from trisect_direct._selectors.nearest import Nearest
from trisect_direct._selectors.sizes import SizeSelector, is_tie_rule

# On a plateau x_min would jump in every iteration, and each jump costs a search of all boxes.
_MOST_JUMPS_BETWEEN_EQUALS = 32


class _BestRows:
    """The row of x_min in this iteration and in the one before."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._nit = partition.evaluator.nit - 1
        self._jumps = 0
        self._incumbent = self.now = self.before = partition.best_row

    def update(self) -> None:
        """Among equal best values, x_min is in the largest box, and there by the tie rule."""
        partition, evaluator = self._partition, self._partition.evaluator
        if self._nit == evaluator.nit:
            return
        self._nit, self.before = evaluator.nit, self.now
        row, f_min = partition.best_row, partition.f_min
        if row != self._incumbent:
            self._incumbent, self._jumps = row, 0
        if self._jumps < _MOST_JUMPS_BETWEEN_EQUALS:
            equals = (
                head.row
                for head in reversed(partition.heads())
                if head.value == f_min and evaluator.standing(head.row) == evaluator.standing(row)
            )
            self.now = next(equals, row)
            self._jumps += self.now != self.before


@attrs.frozen(kw_only=True)
class Pareto(SizeSelector):
    """The boxes that no larger box matches in value, or in nearness to the best point."""

    by: str = attrs.field(default="value", validator=is_one_of("value", "distance", "both"))
    """With "both", the union of the two fronts."""
    ties: str = attrs.field(default="newest", validator=is_tie_rule)
    previous: bool = attrs.field(default=False, validator=is_flag)
    """Whether distances are to the best point of the previous iteration."""

    _best_rows = per_run(_BestRows)
    _nearest = per_run(Nearest)

    def choose(self, heads: list[Box], partition: Partition) -> list[Box]:
        boxes = [] if self.by == "distance" else self._by_value(heads, partition)
        if self.by != "value":
            boxes += self._by_distance(heads, partition)
        return sorted({box.age: box for box in boxes}.values(), key=lambda box: box.shape.size)

    def _by_value(self, heads: list[Box], partition: Partition) -> list[Box]:
        front = heads[-1:]
        for head in reversed(heads):
            if head.value < front[-1].value:
                front.append(head)
        return self.with_ties(front, partition)

    def _by_distance(self, heads: list[Box], partition: Partition) -> list[Box]:
        best, nearest = self._best_rows(partition), self._nearest(partition)
        best.update()
        nearest.aim(best.before if self.previous else best.now)
        least, front = math.inf, []
        for head in reversed(heads):
            least, boxes = nearest.find(head.shape.size, least, self.ties == "all")
            front += boxes
            if not least:
                break
        return front
