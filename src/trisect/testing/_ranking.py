"""Rules for rankings."""

import math
from typing import Any

from trisect._partition.partition import Partition
from trisect.testing._common import require_constraints_met
from trisect.testing._problems import ASSORTED, HOLED, HUGE, RIPPLES, constrained_for
from trisect.testing._subject import Subject, require


def ranks_are_finite(subject: Subject) -> None:
    """Every sample gets one finite rank, failed ones too, and `revise` keeps them finite."""

    def rank(real: Any, rows: list[int], values: list[float], partition: Partition) -> Any:
        ranks = real(rows, list(values), partition)
        is_sound = len(ranks) == len(rows) and all(map(math.isfinite, ranks))
        require(is_sound, f"it ranked the values {values} as {ranks}")
        return ranks

    def revise(real: Any, partition: Partition) -> None:
        real(partition)
        for box in partition.selectable():
            require(math.isfinite(box.value), f"after `revise`, a box has the value {box.value}")

    for problem in (*ASSORTED, HUGE, *constrained_for(subject.method.traits)):
        problem.solve(subject.watched(rank=rank, revise=revise))


def keeps_the_order_of_values(subject: Subject) -> None:
    """Without constraints, no sample ranks ahead of a better one of its batch."""

    def rank(real: Any, rows: list[int], values: list[float], partition: Partition) -> Any:
        ranks = real(rows, list(values), partition)
        by_value = [rank for _, rank in sorted(zip(values, ranks, strict=True))]
        require(by_value == sorted(by_value), f"it ranked the values {values} as {ranks}")
        return ranks

    RIPPLES.solve(subject.watched(rank=rank))


def failure_never_leads(subject: Subject) -> None:
    """Once there is a finite value, no failed sample ranks ahead of the incumbent."""

    def rank(real: Any, rows: list[int], values: list[float], partition: Partition) -> Any:
        had_a_value = partition.evaluator.values[: min(rows, default=0)].min(initial=math.inf)
        ranks = real(rows, list(values), partition)
        if had_a_value < math.inf:
            for value, rank in zip(values, ranks, strict=True):
                leads = value == math.inf and rank < partition.f_min
                require(
                    not leads, f"a failed sample got {rank}, and the incumbent {partition.f_min}"
                )
        return ranks

    HOLED.solve(subject.watched(rank=rank))


def has_an_incumbent(subject: Subject) -> None:
    """The incumbent is an evaluated row with a finite rank, even if all have failed."""

    def revise(real: Any, partition: Partition) -> None:
        real(partition)
        row, rank = partition.best_row, partition.f_min
        is_sound = 0 <= row < partition.evaluator.nfev and math.isfinite(rank)
        require(is_sound, f"the incumbent is row {row} with the rank {rank}")

    for problem in (*ASSORTED, *constrained_for(subject.method.traits)):
        problem.solve(subject.watched(revise=revise))


def meets_declared_constraints(subject: Subject) -> None:
    """If it declares `inequalities` or `equalities`, it leads to a minimum that they bind."""
    require_constraints_met(subject.method, subject.method.traits)


RULES = (
    ranks_are_finite,
    keeps_the_order_of_values,
    failure_never_leads,
    has_an_incumbent,
    meets_declared_constraints,
)
