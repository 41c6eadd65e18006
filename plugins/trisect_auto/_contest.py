"""Which kind of population does better on this objective."""

import bisect

from trisect import Evaluator

_FAIR_TRIAL = 60
"""The points for each variable that every kind may spend before it is judged."""


class Contest:
    """Compares the best points that kinds have bred, for the same expense."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._spent: dict[type, int] = {}
        self._records: dict[type, list[tuple[int, int]]] = {}
        """Each kind's new best rows, after what it had spent by then."""
        self.losers: set[type] = set()

    def note(self, kind: type, points: int, row: int | None) -> None:
        """A kind has spent so many more points. `row` is its best, unless that was known before."""
        standing, records = self._evaluator.standing, self._records.setdefault(kind, [])
        self._spent[kind] = self._spent.get(kind, 0) + points
        if row is not None and (not records or standing(row) < standing(records[-1][1])):
            records.append((self._spent[kind], row))
        expense = min(self._spent.values())
        if expense >= _FAIR_TRIAL * self._evaluator.dimension:
            results = {
                kind: standing(found[max(bisect.bisect(found, (expense + 1, 0)) - 1, 0)][1])
                for kind, found in self._records.items()
                if found
            }
            best = min(results.values(), default=None)
            winners = {kind for kind, result in results.items() if result == best}
            self.losers = set(self._spent) - winners if winners else set()
