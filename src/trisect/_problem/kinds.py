"""The kinds of variable that a user can declare. They are checked when the bounds are read."""

from collections.abc import Iterable, Set
from typing import Any

import attrs
import numpy as np

from trisect._base.errors import InputError
from trisect._base.settings import Settings, is_flag


@attrs.frozen
class Range(Settings):
    lower: float
    upper: float
    log: bool = attrs.field(default=False, kw_only=True, validator=is_flag)
    step: float | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Real(Range):
    """A real number from `lower` to `upper`, both included.

    With `log`, each decade gets equal attention, and the bounds must be above 0. With `step`, the
    values are `lower`, `lower + step` and so on.
    """


@attrs.frozen
class Integer(Range):
    """A whole number from `lower` to `upper`, both included. By name, it arrives as an int.

    `log` and `step` are as for `Real`.
    """


def _listed(values: Iterable[Any]) -> tuple[Any, ...]:
    # A set has another order in each process, so its run could not be repeated.
    if isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        raise InputError(f"Choice takes a list of values, got {values!r:.60}")
    return tuple(values.tolist() if isinstance(values, np.ndarray) else values)


@attrs.frozen
class Choice(Settings):
    """One of a list of values. By name, it arrives as itself.

    In an array it is the value if all the values are numbers, and otherwise its index.
    """

    values: tuple[Any, ...] = attrs.field(converter=_listed)
    ordered: bool = attrs.field(default=False, kw_only=True, validator=is_flag)
    """Whether neighbours in the list are alike, as the sizes of a part are."""
