"""Starting points: a sparse filling of a grid (thesis, section 3.2.2)."""

import numpy as np

from trisect.parts import Array

_TRIALS = 10
# The thesis adds a point for every constraint, which hundreds of them would turn into the budget.
_MOST_FOR_CONSTRAINTS = 20


def starting_count(dimension: int, constraints: int) -> int:
    """How many points to have before the first model."""
    outputs = 1 + min(constraints, _MOST_FOR_CONSTRAINTS)
    if dimension < 5:
        return dimension + outputs + 6
    if dimension < 10:
        return 2 * dimension + outputs + 2
    return 4 * dimension + outputs - 16


def starting_points(given: Array, total: int, rng: "np.random.Generator") -> Array:
    """The points of the unit cube that bring those `given` up to `total`.

    They lie on a grid with twice `total` levels, and no two share a level of any variable.
    Each is, of ten random trials, the farthest from those before it.
    """
    dimension, top = given.shape[1], 2 * total - 1
    columns = np.arange(dimension)
    taken = np.rint(given * top).astype(int)
    free = np.ones((dimension, top + 1), bool)
    free[columns, taken] = False
    while len(taken) < total:
        # Sorting puts each variable's free levels first.
        picks = rng.integers(free.sum(axis=1), size=(_TRIALS, dimension))
        trials = np.argsort(~free, axis=1, kind="stable")[columns, picks]
        gaps = (
            np.square(trials[:, None] - taken).sum(axis=2).min(axis=1, initial=dimension * top**2)
        )
        chosen = trials[gaps.argmax()]
        free[columns, chosen] = False
        taken = np.vstack([taken, chosen])
    return np.asarray(taken[len(given) :] / top)
