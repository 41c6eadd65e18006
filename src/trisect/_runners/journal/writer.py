"""Adding one call's lines to a journal, so that none is lost."""

import contextlib
import errno
import json
import tempfile
from pathlib import Path

import attrs

from trisect._base.errors import InputError
from trisect._runners.journal.file import JournalFile, WriteError
from trisect._runners.journal.header import Header
from trisect._runners.journal.lines import Call
from trisect._runners.journal.reader import LONGEST_LINE


class Writer:
    """A call that adds no line leaves the file as it was."""

    def __init__(self, file: JournalFile, path: Path, header: Header, call: Call) -> None:
        self._file, self._path, self._header, self._call = file, path, header, call
        self._header_line = "" if file.contents.header else header.line()
        self._call_line = call.line()
        self.has_written = False
        # An editor saves the file as it was when it was opened, without the lines added since.
        self._copy = tempfile.SpooledTemporaryFile(2**20, "w+", encoding="utf-8")  # noqa: SIM115

    @property
    def has_header(self) -> bool:
        return not self._header_line

    def write_header(self) -> None:
        if self._header_line:
            self._file.append(self._header_line)
            self._header_line = ""

    def write(self, line: str) -> None:
        if len(line) > LONGEST_LINE:
            message = f"An evaluation is too long for the journal: {LONGEST_LINE:,} characters fit"
            raise WriteError(errno.EFBIG, message)
        if self._file.has_changed():
            self._follow_file()
        self._file.append(self._call_line + line)
        self._call_line, self.has_written = "", True
        with contextlib.suppress(OSError):  # only a safeguard
            self._copy.write(line)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._copy.close()
        self._file.close()

    def _follow_file(self) -> None:
        """Go on in the file that has taken the journal's place, and add the tail that it lacks."""
        try:
            self._file = self._file.reopened()
            contents = self._file.contents
            if contents.header and (difference := contents.header.difference(self._header)):
                raise InputError(f"It is now of another problem: {difference}")
        except (InputError, OSError) as error:
            self._file.close()
            self._header_line = self._header.line()  # nothing more may be written
            message = f"The journal {self._path} was changed during the run. {error}"
            raise WriteError(errno.ESTALE, message) from error
        held = {(each.row, each.x) for each in contents.evaluations()}
        lost: list[str] = []
        self._copy.seek(0)
        for line in self._copy:
            fields = json.loads(line)
            if (fields["row"], tuple(fields["x"])) in held:
                lost.clear()  # a line missing before one that is there was deleted on purpose
            else:
                lost.append(line)
        self._copy.seek(0, 2)
        self._header_line = "" if contents.header else self._header.line()
        self.write_header()
        if self.has_written:
            is_open = (
                contents.call and contents.call.search == self._call.search and not contents.end
            )
            call_line = "" if is_open else attrs.evolve(self._call, void=0).line()
            self._file.append(call_line + "".join(lost))
