"""What `trisect run` does while the run goes on: show failures, and keep the terminal in order."""

import contextlib
import os
import signal
import sys
import textwrap
import threading
from collections.abc import Iterator
from pathlib import Path

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._cli._run_report import reason_for
from trisect._cli.problem_file import Command, Task, named
from trisect._problem.outcome import Failure, Reading

_FAILURES_SHOWN = 3
_VARIABLES_SHOWN = 8


class Watch:
    """Shows the first failures as they happen, and ends a run that has had nothing else."""

    def __init__(self, task: Task, give_up_after: int | None, journal: Path | None) -> None:
        self._variables = task.variables
        # By default, the centre and a step each way along every variable.
        self._patience = give_up_after or max(5, 2 * len(task.variables) + 1)
        self._seen = self._failed = self._shown = 0
        self._journal, self._journal_stamp = journal, journal and _stamp(journal)
        objective = task.objective
        files = objective.arguments.files if isinstance(objective, Command) else []
        self._stamps = {file: _stamp(file) for file in files}

    def __call__(self, x: Array, reading: Reading) -> None:
        self._seen += 1
        if self._stamps and self._seen == 1:
            self._warn_of_shared_files()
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
        return self._journal is not None and _stamp(self._journal) == self._journal_stamp

    def _show(self, x: Array, reading: Failure) -> None:
        self._shown += 1
        if self._shown <= _FAILURES_SHOWN:
            values = [f"{name}={value:.6g}" for name, value in named(x, self._variables).items()]
            point = ", ".join(values[:_VARIABLES_SHOWN] + ["..."] * (len(x) > _VARIABLES_SHOWN))
            _say(f"Failed at {point}:\n{textwrap.indent(reason_for(reading.reason), '  ')}")
        elif self._shown == _FAILURES_SHOWN + 1:
            _say("Further failures are not shown. The journal and --csv have them all.")

    def _warn_of_shared_files(self) -> None:
        for file, stamp in self._stamps.items():
            if _stamp(file) != stamp:
                _say(
                    f"Warning: the command wrote to {file}, which all evaluations share. "
                    "Move that file away, and each will write its own."
                )


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _say(text: str) -> None:
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


@contextlib.contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """A scheduler's SIGTERM or a closed terminal must not leave simulations running."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    with contextlib.ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what an objective prints out of the JSON, be it from C code or from a worker."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        if sys.platform != "win32":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
