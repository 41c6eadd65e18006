"""Telling a simulator that is down from a region in which it fails."""

from collections import deque
from collections.abc import Callable

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._problem.outcome import Failure, Reading, reason_for

# Failures in a row before a check. Each check that passes doubles the wait, as checks cost too.
_FIRST_PATIENCE, _MOST_PATIENCE = 8, 64
_SUSPECT_AT_END = 3
_CHECKED_POINTS = 2
"""A single failure could be chance."""


class OutageError(TrisectError):
    """The objective fails at points where it worked before."""


class OutageGuard:
    """After many failures in a row, evaluates a point that has worked, outside the budget."""

    def __init__(self, evaluate: Callable[[Array], Reading], at_once: int) -> None:
        self.suspects = 0
        """How many of the latest failures may not be their points' fault."""
        self.has_vouched = False
        """Whether the latest failure is known to be its point's."""
        self._evaluate = evaluate
        self._worked: deque[Array] = deque(maxlen=_CHECKED_POINTS)
        self._patience = _FIRST_PATIENCE
        # Failures are quick, so slow successes can still finish once an outage has begun.
        self._streaks = deque([0], maxlen=at_once)

    def __call__(self, x: Array, reading: Reading, row: int | None) -> None:
        if not isinstance(reading, Failure):
            self._worked.appendleft(x.copy())
            self._streaks.append(0)
            self.suspects = 0
        elif row is not None and self._worked:
            self._streaks[-1] += 1
            self.has_vouched = False
            if self._streaks[-1] >= _SUSPECT_AT_END:
                self.suspects = sum(self._streaks)
            if self._streaks[-1] >= self._patience:
                self.check()

    def check(self) -> None:
        """Clear the suspects, or end the run."""
        if not self.suspects:
            return
        reason = ""
        for x in self._worked:
            reading = self._evaluate(x.copy())
            if not isinstance(reading, Failure):
                self._streaks.clear()
                self._streaks.append(0)
                self.suspects, self.has_vouched = 0, True
                self._patience = min(2 * self._patience, _MOST_PATIENCE)
                return
            if reading.error is not None:
                raise reading.error
            reason = reason_for(reading.reason)
        raise OutageError(
            f"The last {self._streaks[-1]} evaluations failed, and so does a point that worked "
            "before, so the objective itself is down. Mend it and run again: a journal does not "
            f"keep these failures. The point that had worked failed with: {reason}"
        )
