"""Rules for selectors."""

from collections.abc import Iterator, Sequence
from typing import Any

from trisect._partition.boxes import Box
from trisect._partition.partition import Partition
from trisect.testing._common import require_coverage
from trisect.testing._problems import ASSORTED, HUGE
from trisect.testing._subject import Subject, require

_MOST_EMPTY_GROUPS = 10_000


def selects_a_box(subject: Subject) -> None:
    """Every iteration selects at least one box, whatever the values."""

    def select(real: Any, partition: Partition) -> Iterator[Sequence[Box]]:
        count = 0
        for groups, group in enumerate(real(partition)):
            require(groups - count < _MOST_EMPTY_GROUPS, "it yields empty groups without end")
            count += len(group)
            yield group
        require(count, f"it selected nothing in iteration {partition.evaluator.nit + 1}")

    for problem in (*ASSORTED, HUGE):
        problem.solve(subject.watched(select=select))


def selects_undivided_boxes(subject: Subject) -> None:
    """A group is a sequence of the partition's own present boxes, none of them twice."""

    def select(real: Any, partition: Partition) -> Iterator[Sequence[Box]]:
        for group in real(partition):
            is_group = isinstance(group, Sequence) and not isinstance(group, Box)
            require(is_group, f"it yielded a {type(group).__name__} in place of a list of boxes")
            require(len(set(map(id, group))) == len(group), "it selected a box twice")
            for box in group:
                require(partition.current(box) is box, f"{box} is divided, retired or a copy")
            yield group

    for problem in ASSORTED:
        problem.solve(subject.watched(select=select))


def never_starves_the_largest_box(subject: Subject) -> None:
    """It comes back to the largest boxes again and again, so that samples become dense."""
    require_coverage(subject.debugged)


RULES = (selects_a_box, selects_undivided_boxes, never_starves_the_largest_box)
