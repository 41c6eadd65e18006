"""Running a program so that nothing of it is left, however its evaluation ends."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from trisect._cli.problem_file.inputs import STDERR, STDOUT

_GRACE_SECONDS = 1  # less than a worker is given to clean up
# Is told a process group, and then waits. Its input closes only if this process is killed.
_GUARD = f"""
trap '' HUP INT TERM
read group || exit
read never
kill -s TERM -- "-$group" && sleep {_GRACE_SECONDS} && kill -s KILL -- "-$group"
"""


def run_program(words: list[str], folder: Path, timeout: float | None) -> int | None:
    """The exit code, which is negative for a signal; None if the time ran out."""
    with _guard() as protect:
        # Files, not pipes: output may be huge, and a child left running would hold a pipe open.
        with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env=os.environ | {"PWD": str(folder)},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        try:
            protect(process.pid)
            return process.wait(timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            _end_group(process)


@contextlib.contextmanager
def _guard() -> Iterator[Callable[[int], object]]:
    """A small process that ends the program's group if this one is killed, and cannot."""
    if sys.platform == "win32":
        yield lambda _: None
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARD],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as guard:

        def protect(group: int) -> None:
            assert guard.stdin is not None
            with contextlib.suppress(BrokenPipeError):
                guard.stdin.write(b"%d\n" % group)

        try:
            yield protect
        finally:
            guard.kill()


def _end_group(process: "subprocess.Popen[bytes]") -> None:
    """End the command and all that it started."""
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        try:
            # Asked first, so that a launcher such as mpirun can end its remote processes.
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGTERM)
                process.wait(_GRACE_SECONDS)
        finally:
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
