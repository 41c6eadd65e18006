"""An external program as the objective."""

import contextlib
import hashlib
import os
import shlex
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import attrs

from trisect._base.types import Array
from trisect._cli.problem_file.arguments import Arguments
from trisect._cli.problem_file.output import read_labelled, read_value, tail
from trisect._cli.problem_file.point import EvaluationError

_GRACE_SECONDS = 1.0  # less than a worker is given to clean up


@attrs.define(eq=False)
class Command:
    """Runs a program in a new folder for each point, and reads what it prints."""

    arguments: Arguments
    label: str | None = None
    """What comes before the value in the output."""
    constraint_labels: tuple[str, ...] = ()
    timeout: float | None = None
    keep: Path | None = None
    """Where the folders are kept; without it they are temporary."""
    _constraint_values: dict[bytes, list[float]] = attrs.field(init=False, factory=dict)

    def __call__(self, x: Array) -> float:
        words = self.arguments.at(x)
        with self._new_folder(x) as folder:
            stdout, stderr = folder / "trisect-stdout.txt", folder / "trisect-stderr.txt"
            try:
                _run(words, stdout, stderr, self.timeout)
                if self.label is None:
                    return read_value(stdout)
                value, *others = read_labelled(stdout, [self.label, *self.constraint_labels])
            except (EvaluationError, OSError) as error:
                lines = [str(error), f"command: {shlex.join(words)}"]
                lines += [f"folder: {folder}"] * bool(self.keep)
                for name, path in (("stdout", stdout), ("stderr", stderr)):
                    lines += [f"{name}: {line}" for line in tail(path)] if path.exists() else []
                raise EvaluationError("\n".join(lines)) from None
        self._constraint_values = {x.tobytes(): others}
        return value

    def constraint_values(self, x: Array) -> list[float]:
        """From the same run of the program: constraints are read straight after the value."""
        return self._constraint_values[x.tobytes()]

    def kept_folder(self, x: Array) -> Path | None:
        """The folder of the latest evaluation at a point."""
        folders = self.keep.glob(f"{_prefix(x)}*") if self.keep else ()
        return max(folders, key=os.path.getmtime, default=None)

    @contextlib.contextmanager
    def _new_folder(self, x: Array) -> Iterator[Path]:
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
            yield Path(tempfile.mkdtemp(prefix=_prefix(x), dir=self.keep))
        else:
            with tempfile.TemporaryDirectory(prefix="trisect-", ignore_cleanup_errors=True) as name:
                yield Path(name)


def _prefix(x: Array) -> str:
    return hashlib.sha256(x.tobytes()).hexdigest()[:12] + "-"


def _run(words: list[str], stdout: Path, stderr: Path, timeout: float | None) -> None:
    # Files, not pipes: output may be huge, and a child left running would hold a pipe open.
    with stdout.open("wb") as out, stderr.open("wb") as err:
        process = subprocess.Popen(
            words,
            cwd=stdout.parent,
            env=os.environ | {"PWD": str(stdout.parent)},
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
        )
    try:
        code = process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise EvaluationError(f"the command timed out after {timeout:g} s") from None
    finally:
        _end_group(process)
    if code < 0:
        raise EvaluationError(f"the command was killed: {signal.strsignal(-code)}")
    if code:
        raise EvaluationError(f"the command exited with code {code}")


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
