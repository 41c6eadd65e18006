"""What `trisect run` does to a command's evaluation before it is recorded."""

import os
from collections.abc import Mapping
from pathlib import Path

import attrs

from trisect._base.errors import TrisectError
from trisect._base.types import Array
from trisect._cli._terminal import say
from trisect._cli.problem_file import Command, notes
from trisect._cli.problem_file.output import units
from trisect._problem.outcome import Detailed, Failure, Reading

_FOLDER_DIGITS = 6


class Vet:
    """Runs in the main process, which alone sees every evaluation and knows its number."""

    def __init__(self, command: Command, journal: Path | None, *, parallel: bool) -> None:
        self._journal, self._parallel = journal, parallel
        self._named = {file: stamp(file) for file in command.arguments.files}
        meant = command.arguments.shared_on_purpose(command.home) if parallel else []
        self._meant = {file: stamp(file) for file in meant if not file.is_dir()}
        self._units: dict[str, str] = {}
        self._said: set[str] = set()

    def recall(self, noted: Mapping[str, str]) -> None:
        """Take in the notes of an evaluation from an earlier run."""
        self._units = {k: v for k, v in noted.items() if k.startswith(notes.UNIT)} | self._units

    def __call__(self, row: int, x: Array, reading: Reading) -> Reading:
        self._check_shared_files()
        if not isinstance(reading, Detailed | Failure):
            return reading
        kept = {}
        for key, text in reading.notes.items():
            if key.startswith(notes.REMARK):
                self._say_once(key, f"Note: {text}")
            elif key.startswith(notes.UNIT) and self._is_first_unit(key, text):
                kept[key] = text
            elif key == notes.FOLDER:
                folder = _numbered(Path(text), row + 1)
                kept[key] = _beside(self._journal, folder)
                if isinstance(reading, Failure):
                    reading = attrs.evolve(
                        reading, reason=reading.reason.replace(text, str(folder))
                    )
        return attrs.evolve(reading, notes=kept)

    def _check_shared_files(self) -> None:
        for file, before in (self._named | self._meant).items():
            if stamp(file) == before:
                continue
            trouble = f"the command wrote to {file}, which all evaluations share"
            remedy = "Move that file away, or list it in objective.files, and each has its own."
            if file in self._meant:
                remedy = "If it holds results, drop {here}/, and each has its own."
            elif self._parallel:
                raise TrisectError(
                    f"Something, probably {trouble}, so they could read one another's values. "
                    f"{remedy} If it was an edit of yours, run again."
                )
            self._say_once(str(file), f"Warning: {trouble}, or it was edited. {remedy}")

    def _is_first_unit(self, key: str, unit: str) -> bool:
        if key not in self._units:
            self._units[key] = unit
            return True
        first, name = self._units[key], key.removeprefix(notes.UNIT) or "The value"
        if unit != first:
            one, other = (f"in {each}" if each else "without a unit" for each in (first, unit))
            change = f"{name} was printed {one} in one evaluation, and {other} in another"
            if units.are_rivals(first, unit):
                raise TrisectError(
                    f'{change}. To convert, give it unit = "{first or unit}" in the problem file, '
                    'or suffixes = "si" for a multiplier, and start a new journal.'
                )
            self._say_once(key, f"Note: {change}. These were not taken for units.")
        return False

    def _say_once(self, key: str, text: str) -> None:
        if key not in self._said:
            self._said.add(key)
            say(text)


def stamp(file: Path) -> tuple[int, int] | None:
    """What changes when a file is written to."""
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _numbered(folder: Path, number: int) -> Path:
    """Name a folder by its evaluation. That of an earlier run with the same number stays."""
    target, copy = folder.with_name(f"{number:0{_FOLDER_DIGITS}d}"), 1
    while os.path.lexists(target):
        copy += 1
        target = folder.with_name(f"{number:0{_FOLDER_DIGITS}d}-{copy}")
    try:
        return folder.rename(target)
    except OSError:  # a paid value matters more than its folder's name
        return folder


def _beside(journal: Path | None, folder: Path) -> str:
    """Relative to the journal where it can be, so that both can be moved together."""
    home = journal and journal.absolute().parent
    return str(folder.relative_to(home) if home and folder.is_relative_to(home) else folder)
