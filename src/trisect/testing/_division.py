"""Rules for division rules."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.status import Status
from trisect._partition.boxes import Box, Cut
from trisect._partition.partition import Partition
from trisect._partition.shapes import Shape
from trisect.testing._problems import BOWL, FLAT, GRID, HOLED, LINE, MIXED, RIPPLES, Problem, bowl
from trisect.testing._subject import Subject, require

_ROUNDING = 1e-9
_NARROW = Problem("a range of 100 floats", bowl, [(1.0, 1.0 + 100 * math.ulp(1.0))])


def pieces_tile_their_box(subject: Subject) -> None:
    """The first box is the domain, and pieces fill their box with no gap and no overlap."""

    def inspect(box: Box | None, pieces: Sequence[Box], partition: Partition) -> None:
        evaluator = partition.evaluator
        low, high = (evaluator.lower, evaluator.upper) if box is None else _ends(box, partition)
        ends = [(np.array(_ends(piece, partition)) - low) / (high - low) for piece in pieces]
        slack = _ROUNDING + 8 * evaluator.resolution / (high - low)
        where = f"the box from {low.tolist()} to {high.tolist()}"
        for lower, upper in ends:
            require((lower > -slack).all() and (upper < 1 + slack).all(), f"a piece leaves {where}")
        for one, other in itertools.combinations(ends, 2):
            shared = np.minimum(one[1], other[1]) - np.maximum(one[0], other[0])
            require((shared < slack).any(), f"two pieces of {where} overlap")
        filled = sum(np.prod(upper - lower) for lower, upper in ends)
        require(
            filled > 1 - 10 * slack.sum(), f"there is a gap: pieces fill {filled:.1%} of {where}"
        )

    _inspect_divisions(subject, inspect)


def pieces_are_smaller(subject: Subject) -> None:
    """A box is split into two or more pieces, whose shapes have their true widths."""

    def inspect(box: Box | None, pieces: Sequence[Box], partition: Partition) -> None:
        require(box is None or len(pieces) > 1, f"it split a box into {len(pieces)}")
        continuous = partition.evaluator.levels == 0
        for piece in pieces:
            widths = partition.extent(piece)[1]
            require(
                np.allclose(widths[continuous], np.array(piece.shape.widths)[continuous], atol=0),
                f"a piece with the widths {widths.tolist()} has the {piece.shape}",
            )

    _inspect_divisions(subject, inspect)


def pieces_hold_their_samples(subject: Subject) -> None:
    """The row of a box is an evaluation inside it, and its value is finite."""

    def inspect(box: Box | None, pieces: Sequence[Box], partition: Partition) -> None:
        evaluator = partition.evaluator
        for piece in pieces:
            require(math.isfinite(piece.value), f"a piece has the value {piece.value}")
            require(0 <= piece.row < evaluator.nfev, f"a piece has the unknown row {piece.row}")
            (low, high), point = _ends(piece, partition), evaluator.points[piece.row]
            slack = _ROUNDING * (high - low) + 8 * evaluator.resolution
            require(
                ((low - slack <= point) & (point <= high + slack)).all(),
                f"the piece from {low.tolist()} to {high.tolist()} has the sample {point.tolist()}",
            )

    _inspect_divisions(subject, inspect)


def ages_are_unique(subject: Subject) -> None:
    """No two undivided boxes have the same age."""
    ages: set[int] = set()

    def inspect(box: Box | None, pieces: Sequence[Box], partition: Partition) -> None:
        if box is None:
            ages.clear()
        else:
            ages.remove(abs(box.age))
        for piece in pieces:
            require(abs(piece.age) not in ages, f"two boxes have the age {piece.age}")
            ages.add(abs(piece.age))

    _inspect_divisions(subject, inspect)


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
        Problem("a box with one tiny side", bowl, [*_NARROW.bounds, (0, 1)]).solve(method)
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


def _ends(box: Box, partition: Partition) -> tuple[Array, Array]:
    centre, widths = partition.extent(box)
    return centre - widths / 2, centre + widths / 2


def _inspect_divisions(
    subject: Subject, inspect: Callable[[Box | None, Sequence[Box], Partition], None]
) -> None:
    """Show `inspect` each box with its pieces. The first box is the one piece of None."""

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
