"""Quadratics that enclose the equalities, by linear programming (thesis, section 3.2.5)."""

from collections import deque

import numpy as np

from trisect.parts import Array
from trisect_bbowda._quadratics import terms_of

_TAU = 0.01
_KEPT = 8
_TERMS_PER_WAIT = 5
# HiGHS takes far greater numbers for infinite.
_LARGEST = 1e9


class Enclosures:
    """Underestimates of each equality F and of -F. Where one is above tau, F cannot be 0.

    Only the newest few are kept. Each but the first touches F at the point that was then newest.
    """

    def __init__(self, dimension: int, equalities: int) -> None:
        self._terms = terms_of(dimension)
        self._kept: list[deque[Array]] = [deque(maxlen=_KEPT) for _ in range(2 * equalities)]
        self._updates = 0
        self._coefficients = np.empty((0, 1 + self._terms.count))

    def update(self, points: Array, residuals: Array) -> None:
        """Take in the points, the newest last, with their (k, equalities) scaled residuals."""
        table, sides = self._table(points), np.hstack([residuals, -residuals])
        sides = sides.clip(-_LARGEST, _LARGEST)
        # With fewer points than coefficients, the quadratics would be arbitrary.
        if len(table) > table.shape[1]:
            # The equalities take turns, and the larger the programs, the rarer the turns.
            turn, wait = divmod(self._updates, 1 + self._terms.count // _TERMS_PER_WAIT)
            self._updates += 1
            count = residuals.shape[1]
            for side in () if wait else (turn % count, turn % count + count):
                found = underestimate(table, sides[:, side], exact_at_last=bool(self._kept[side]))
                if found is not None:
                    self._kept[side].append(found)
        for values, kept in zip(sides.T, self._kept, strict=True):
            for coefficients in kept:
                coefficients[0] -= max(0.0, (table @ coefficients - values).max())
        every = [coefficients for kept in self._kept for coefficients in kept]
        self._coefficients = np.reshape(every, (-1, table.shape[1]))

    def __len__(self) -> int:
        return len(self._coefficients)

    def margins(self, point: Array) -> Array:
        """All are 0 or more where the equalities may hold."""
        return _TAU - self._coefficients @ self._table(point[None]).ravel()

    def slopes(self, point: Array) -> Array:
        return -2 * self._coefficients[:, 1:] @ self._terms.jacobian(2 * point - 1)

    def _table(self, points: Array) -> Array:
        return np.column_stack([np.ones(len(points)), self._terms(2 * points - 1)])


def underestimate(table: Array, values: Array, *, exact_at_last: bool) -> Array | None:
    """The coefficients c for which `table @ c` is below `values` by least; None on failure."""
    from scipy.optimize import linprog

    exact = slice(len(table) - exact_at_last, None)
    program = linprog(
        -table.sum(axis=0),
        A_ub=table,
        b_ub=values,
        A_eq=table[exact],
        b_eq=values[exact],
        bounds=(None, None),
        method="highs-ds",
        options={"presolve": False, "maxiter": 20 * table.shape[1]},
    )
    return np.array(program.x) if program.success else None
