"""Rules for diameter measures."""

import math
from collections.abc import Iterator

import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._partition.direct import Direct
from trisect.testing._subject import Subject, require


def is_finite_and_not_negative(subject: Subject) -> None:
    """A size is a finite number, 0 or more, also where a closed side has the width 0."""
    for widths, _ in _cuts(subject):
        closed = np.append(widths, 0.0)
        for given in (widths, closed):
            size = _size(subject, given)
            require(0 <= size < math.inf, f"it gave {size} for the widths {given.tolist()}")


def never_grows(subject: Subject) -> None:
    """A size does not grow when a side shrinks."""
    for before, after in _cuts(subject):
        old, new = _size(subject, before), _size(subject, after)
        require(
            new <= old * (1 + 1e-11),
            f"it gave {old} for the widths {before.tolist()}, and {new} for {after.tolist()}",
        )


def tells_large_from_small(subject: Subject) -> None:
    """A size falls when every side shrinks to a ninth."""
    for dimension in (1, 2, 5):
        widths = np.ones(dimension)
        for _ in range(5):
            size, widths = _size(subject, widths), widths / 9
            require(
                _size(subject, widths) < size, f"it is no less than {size} for {widths.tolist()}"
            )


def depends_on_the_widths_alone(subject: Subject) -> None:
    """The same widths have the same size, since the answer is remembered."""
    shapes = [widths for widths, _ in _cuts(subject)]
    sizes = [_size(subject, widths) for widths in shapes]
    for widths, size in zip(shapes[::-1], sizes[::-1], strict=True):
        again = _size(subject, widths)
        require(again == size, f"it gave {size}, then {again}, for the widths {widths.tolist()}")


RULES = (
    is_finite_and_not_negative,
    never_grows,
    tells_large_from_small,
    depends_on_the_widths_alone,
)


def _size(subject: Subject, widths: Array) -> float:
    return float(subject.part(widths.copy()))


def _cuts(subject: Subject) -> Iterator[tuple[Array, Array]]:
    """Widths before and after a cut. A measure that objects to unscaled boxes sees only thirds."""
    try:
        Direct(measure=subject.part, scaled=False)
        any_widths = True
    except InputError:
        any_widths = False
    rng = np.random.default_rng(0)
    for dimension in (1, 2, 3, 8):
        for scale in (1.0, 1e-3, 50.0) if any_widths else (1.0,):
            widths = np.full(dimension, scale)
            for _ in range(25):
                before = widths.copy()
                if any_widths:
                    widths[rng.integers(dimension)] *= rng.choice([1 / 3, 1 / 2, 0.9])
                else:
                    widths[widths.argmax()] *= 1 / 3
                yield before, widths.copy()
