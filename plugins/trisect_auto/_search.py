"""Searches as generators, so that they can be paused between batches."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from trisect.parts import Array

_Answer = TypeVar("_Answer")

Steps: TypeAlias = Generator[Array, Array, _Answer]
"""Yields (k, n) batches of points, is sent their values, and returns an answer."""

EPSILON = float(np.finfo(float).eps)


def resume(search: Steps[None], values: Array | None = None) -> Array | None:
    """The search's next batch, given the values of its last; None once it is over.

    Values near the limits of floats can overflow a search's arithmetic, which quietly ends it.
    The objective is not called in here, so it keeps the user's own error settings.
    """
    try:
        with np.errstate(all="ignore"):
            batch = next(search) if values is None else search.send(values)
    except (StopIteration, np.linalg.LinAlgError):
        return None
    return batch if np.isfinite(batch).all() else None
