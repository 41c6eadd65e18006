"""The exact penalty."""

import attrs

from trisect.parts import Array, Partition, is_non_negative
from trisect_direct._rankings.merit import MeritRanking, Rows


@attrs.frozen(kw_only=True)
class L1Penalty(MeritRanking):
    """The objective plus `weight` times the sum of the violations (Finkel, 2004)."""

    weight: float = attrs.field(default=1000.0, validator=is_non_negative)

    def merits(self, rows: Rows, partition: Partition) -> Array:
        evaluator = partition.evaluator
        penalties: Array = self.weight * MeritRanking.violations(evaluator, rows).sum(axis=1)
        return evaluator.values[rows] + penalties
