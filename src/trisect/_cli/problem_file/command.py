"""An external program as the objective."""

import contextlib
import math
import shlex
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from trisect._base.types import Array
from trisect._cli.problem_file import notes
from trisect._cli.problem_file.arguments import Arguments
from trisect._cli.problem_file.inputs import STDERR, STDOUT, Inputs
from trisect._cli.problem_file.output import Number, Source, tail
from trisect._cli.problem_file.placeholders import HERE
from trisect._cli.problem_file.point import EvaluationError
from trisect._cli.problem_file.process import run_program
from trisect._problem.outcome import Detailed
from trisect._problem.variables import Variables

VALUE = ""
"""The name of the objective's value among the outputs, which no output can have."""
_FROM_OUTSIDE = [getattr(signal, name, signal.SIGTERM) for name in ("SIGTERM", "SIGINT", "SIGHUP")]
_SHELL_OFFSET = 128  # a shell exits with this plus the signal that killed its program
# A scheduler signals a job's processes one by one, so a failure waits to see if ours is next.
_SHORTEST_PAUSE, _LONGEST_PAUSE, _PAUSE_SHARE = 0.02, 0.25, 0.05


@attrs.define(eq=False)
class Command:
    """Runs a program in a new folder for each point, and reads what it writes."""

    variables: Variables
    home: Path
    """The folder of the problem file."""
    arguments: Arguments
    inputs: Inputs
    sources: dict[str, Source]
    """How to read each output, and `VALUE`."""
    optional: frozenset[str] = frozenset()
    """The outputs that no constraint limits, which an evaluation may lack."""
    timeout: float | None = None
    keep: Path | None = None
    """Where the folders are kept; without it they are temporary."""

    def __call__(self, x: Array) -> Detailed:
        with self._new_folder() as folder:
            noted = {notes.FOLDER: str(folder)} if self.keep else {}
            try:
                self.run(x, folder)
                numbers = {name: self._read_or_note(name, folder, noted) for name in self.sources}
            except (EvaluationError, OSError) as error:
                raise EvaluationError(self.explain(error, x, folder), noted) from None
        return Detailed(numbers.pop(VALUE), outputs=numbers, notes=noted)

    def values(self, x: Array) -> dict[str, Any]:
        """What the placeholders stand for."""
        return {HERE: self.home} | self.variables.params(x)

    def run(self, x: Array, folder: Path) -> None:
        """Fill the folder and run the program in it: twice, if a signal from outside ends it."""
        values = self.values(x)
        for attempt in range(2):
            if attempt:
                shutil.rmtree(folder)
                folder.mkdir()
            self.inputs.lay_out(folder, values)
            started = time.monotonic()
            code = run_program(self.arguments.at(values), folder, self.timeout)
            if code is None:
                raise EvaluationError(f"the command timed out after {self.timeout:g} s")
            if not code:
                return
            if -code not in _FROM_OUTSIDE and code - _SHELL_OFFSET not in _FROM_OUTSIDE:
                pause = _SHORTEST_PAUSE + _PAUSE_SHARE * (time.monotonic() - started)
                time.sleep(min(pause, _LONGEST_PAUSE))
                break
            time.sleep(_LONGEST_PAUSE)
        assert code
        if code < 0:
            raise EvaluationError(f"the command was killed: {signal.strsignal(-code)}")
        raise EvaluationError(f"the command exited with code {code}")

    def read(self, name: str, folder: Path) -> Number:
        source = self.sources[name]
        path = folder / (source.file or STDOUT)
        if not path.is_file():
            written = sorted({each.name for each in folder.iterdir()} - {STDOUT, STDERR})
            raise EvaluationError(
                f"the command wrote no {source.file}. Its folder has: "
                f"{', '.join(written) or 'nothing':.300}"
            )
        return source.read(path, name or "the value")

    def explain(self, error: Exception, x: Array, folder: Path) -> str:
        """The error, with all that helps to find its cause."""
        lines = [str(error), f"command: {shlex.join(self.arguments.at(self.values(x)))}"]
        lines += [f"folder: {folder}"] * bool(self.keep)
        lines += [
            f"{target} is UTF-16 or has a byte-order mark, like its template: try plain UTF-8"
            for target, template in self.inputs.templates.items()
            if not template.is_plain
        ]
        files = {str(name): str(name) for name in sorted(self.inputs.results)}
        for title, name in {**files, "stdout": STDOUT, "stderr": STDERR}.items():
            if (folder / name).is_file():
                lines += [f"{title}: {line}" for line in tail(folder / name)]
        return "\n".join(lines)

    def _read_or_note(self, name: str, folder: Path, noted: dict[str, str]) -> float:
        try:
            number = self.read(name, folder)
        except EvaluationError as error:
            if name not in self.optional:
                time.sleep(_SHORTEST_PAUSE)
                raise
            noted[notes.REMARK + name] = f"The output {name} is left empty where {error}"
            return math.nan
        if number:  # zero is the same in every unit
            noted[notes.UNIT + name] = number.unit
        if number.doubt:
            noted[notes.REMARK + name] = (
                f"Took {name or 'the value'} from line {number.line_number}, "
                f"{number.line!r:.80}; {number.doubt}."
            )
        return float(number)

    @contextlib.contextmanager
    def _new_folder(self) -> Iterator[Path]:
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
            yield Path(tempfile.mkdtemp(prefix="unrecorded-", dir=self.keep))
        else:
            with tempfile.TemporaryDirectory(prefix="trisect-", ignore_cleanup_errors=True) as name:
                yield Path(name)
