"""Resuming: recorded values are replayed through the method, and new ones are recorded."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.result import Status
from trisect._problem.objective import Readings, Runner, same_counts
from trisect._problem.outcome import Reading, is_fatal
from trisect._runners.cutoff import Cutoff
from trisect._runners.journal.file import JournalFile, WriteError
from trisect._runners.journal.format import End, Evaluation, Header, Start

Point = tuple[float, ...]


class Recorded:
    """Readings by point. Each is given out once, so a noisy objective's repeats replay too."""

    def __init__(self, evaluations: Iterable[Evaluation]) -> None:
        self._readings: dict[Point, list[Reading]] = {}
        for _, x, reading in reversed(list(evaluations)):
            self._readings.setdefault(x, []).append(reading)
        self.taken = 0
        self.left = sum(map(len, self._readings.values()))

    def take(self, x: Point) -> Reading | None:
        readings = self._readings.get(x)
        if not readings:
            return None
        self.taken, self.left = self.taken + 1, self.left - 1
        return readings.pop()


class Journal:
    """One run's use of a journal. A run that only replays leaves the file as it was."""

    def __init__(self, path: Path, header: Header) -> None:
        self._file = JournalFile(path)
        contents = self._file.contents
        if contents.header and (difference := contents.header.difference(header)):
            self.close()
            raise InputError(f"The journal {path} is of another problem: {difference}")
        self._header_line = "" if contents.header else header.line()
        contents.forget_false_start()
        self.recorded = Recorded(contents.evaluations())
        self.previous = contents.start
        self._counts = contents.counts
        self._needs_end = contents.end is None
        self._start_line = ""

    def begin(self, start: Start) -> None:
        self._start_line = start.line()

    def prepare(self) -> None:
        """Write the header of a new journal, so that a full disk shows before any cost."""
        if self._header_line:
            self._file.append(self._header_line)
            self._header_line = ""

    def record(self, evaluation: Evaluation) -> None:
        self._counts = same_counts(self._counts, evaluation.reading)
        self._append(evaluation.line())

    def finish(self, status: Status, nit: int) -> None:
        # Every value is safe by now, so a full disk must not cost the result or hide an error.
        if self._needs_end and not self._header_line:
            with contextlib.suppress(WriteError):
                self._append(End(status, nit).line())

    def close(self) -> None:
        self._file.close()

    def _append(self, line: str) -> None:
        self._file.append(self._start_line + line)
        self._start_line, self._needs_end = "", True


class Journalled:
    """Answers from the journal where it can, and asks another runner for the rest."""

    def __init__(self, runner: Runner, journal: Journal, cutoff: Cutoff) -> None:
        self._runner, self._journal, self._cutoff = runner, journal, cutoff
        self._rows = 0

    def run(self, points: Array) -> Readings:
        first_row, self._rows = self._rows, self._rows + len(points)
        listed = list(map(tuple, points.tolist()))
        missing = []
        for index, x in enumerate(listed):
            known = self._journal.recorded.take(x)
            if known is None:
                missing.append(index)
                continue
            yield index, known
            if self._cutoff.meets_target(known):
                break
        if not missing:
            return
        self._journal.prepare()
        for position, reading in self._runner.run(points[missing]):
            index = missing[position]
            try:
                if not is_fatal(reading):
                    self._journal.record(Evaluation(first_row + index, listed[index], reading))
            except WriteError:
                yield index, reading  # it was paid for
                raise
            yield index, reading
