"""Showing failures as they happen, and giving up on a run that has nothing else."""

import textwrap
from pathlib import Path

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._cli._run_vet import stamp
from trisect._cli._terminal import say
from trisect._cli.problem_file import brief
from trisect._problem.outcome import Failure, Reading, reason_for
from trisect._problem.variables import Variables

_FAILURES_SHOWN = 3
_VARIABLES_SHOWN = 8


class Watch:
    """Sees every evaluation, those that a journal replays too."""

    def __init__(
        self, variables: Variables, give_up_after: int | None, journal: Path | None
    ) -> None:
        self._variables = variables
        # By default, the centre and a step each way along every variable.
        self._patience = give_up_after or max(5, 2 * len(variables) + 1)
        self._seen = self._failed = self._shown = 0
        self._journal, self._journal_stamp = journal, journal and stamp(journal)

    def __call__(self, x: Array, reading: Reading) -> None:
        self._seen += 1
        if not isinstance(reading, Failure) or reading.error is not None:
            return
        self._failed += 1
        if not self._is_replaying():
            self._show(x, reading)
        if self._failed == self._seen == self._patience:
            raise TrisectError(
                f"The first {self._failed} evaluations all failed. If the objective is sound and "
                "only these points are bad, raise --give-up-after."
            )

    def _is_replaying(self) -> bool:
        """A new evaluation is in the journal by the time that it is seen here."""
        return self._journal is not None and stamp(self._journal) == self._journal_stamp

    def _show(self, x: Array, reading: Failure) -> None:
        self._shown += 1
        if self._shown <= _FAILURES_SHOWN:
            values = [f"{name}={brief(value)}" for name, value in self._variables.params(x).items()]
            point = ", ".join(values[:_VARIABLES_SHOWN] + ["..."] * (len(x) > _VARIABLES_SHOWN))
            say(f"Failed at {point}:\n{textwrap.indent(reason_for(reading.reason), '  ')}")
        elif self._shown == _FAILURES_SHOWN + 1:
            say("Further failures are not shown. The journal and --csv have them all.")
