"""Rules for division rules."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.status import Status
from trisect._partition import invariants
from trisect._partition.boxes import Box, Cut
from trisect._partition.partition import Partition
from trisect._partition.shapes import Shape
from trisect.testing._problems import BOWL, FLAT, GRID, HOLED, LINE, MIXED, RIPPLES, Exercise, bowl
from trisect.testing._subject import BrokenRule, Subject, require

_NARROW = Exercise("a range of 100 floats", bowl, [(1.0, 1.0 + 100 * math.ulp(1.0))])


def pieces_tile_their_box(subject: Subject) -> None:
    """The first box is the domain, and pieces fill their box with no gap and no overlap."""
    _test_divisions(subject, invariants.gap_or_overlap)


def pieces_are_smaller(subject: Subject) -> None:
    """A box is split into two or more pieces, whose shapes have their true widths."""
    _test_divisions(subject, invariants.false_shape)


def pieces_hold_their_samples(subject: Subject) -> None:
    """The row of a box is an evaluation inside it, and its value is finite."""
    _test_divisions(subject, invariants.false_sample)


def ages_are_unique(subject: Subject) -> None:
    """No two undivided boxes have the same age."""
    _test_divisions(subject, invariants.Ages().repeated)


def by_shape_is_true(subject: Subject) -> None:
    """If it declares `by_shape`, boxes of one shape get the same cut."""
    cuts: dict[Shape, Array] = {}
    division = subject.method.division

    def split(real: Any, box: Box, cut: Cut, rows: Any, values: Any, partition: Partition) -> Any:
        points = division.cut(box, partition).points
        same = np.array_equal(cuts.setdefault(box.shape, points), points)
        require(same, f"it cut two boxes of the {box.shape} differently")
        return real(box, cut, rows, values, partition)

    if division.by_shape:
        RIPPLES.solve(subject.watched(split=split))


def stops_at_the_limit_of_precision(subject: Subject) -> None:
    """It cuts open sides only, so that a tiny range is used up."""

    def split(real: Any, box: Box, *rest: Any) -> list[Box]:
        pieces = list(real(box, *rest))
        for piece in pieces:
            sides = zip(box.shape.widths, box.shape.open_widths, piece.shape.widths, strict=True)
            closed_is_cut = any(not is_open and new < old for old, is_open, new in sides)
            require(not closed_is_cut, f"it cut a closed side of the {box.shape}")
        return pieces

    if subject.method.convention.retires:
        method = subject.watched(split=split)
        Exercise("a box with one tiny side", bowl, [*_NARROW.bounds, (0, 1)]).solve(method)
        status = _NARROW.solve(method, max_evals=5000).status
        require(status is Status.EXHAUSTED, f"on {_NARROW.description}, {status.value}")


def visits_each_integer_once(subject: Subject) -> None:
    """If it declares `integers`, it evaluates every point of a grid once, and then stops."""
    if subject.method.traits.integers:
        result = GRID.solve(subject.method)
        distinct = len(np.unique(result.history.x, axis=0))
        require(
            distinct == result.nfev == 4 * 7,
            f"on {GRID.description}, it paid {result.nfev} times for {distinct} points",
        )


RULES = (
    pieces_tile_their_box,
    pieces_are_smaller,
    pieces_hold_their_samples,
    ages_are_unique,
    by_shape_is_true,
    stops_at_the_limit_of_precision,
    visits_each_integer_once,
)


def _test_divisions(
    subject: Subject, test: Callable[[Box | None, Sequence[Box], Partition], str | None]
) -> None:
    def inspect(parent: Box | None, pieces: Sequence[Box], partition: Partition) -> None:
        if complaint := test(parent, pieces, partition):
            raise BrokenRule(complaint)

    def first_box(real: Any, rows: list[int], values: list[float], partition: Partition) -> Any:
        box = real(rows, values, partition)
        inspect(None, [box], partition)
        return box

    def split(real: Any, box: Box, cut: Cut, rows: Any, values: Any, partition: Partition) -> Any:
        pieces = list(real(box, cut, rows, values, partition))
        inspect(box, pieces, partition)
        return pieces

    method = subject.watched(first_box=first_box, split=split)
    for problem in (LINE, BOWL, RIPPLES, FLAT, HOLED, *[MIXED] * method.traits.integers):
        problem.solve(method)
