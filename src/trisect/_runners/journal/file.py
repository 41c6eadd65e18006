"""The journal as a file: one writer at a time, whole lines only."""

import contextlib
import errno
import io
import os
import shutil
import sys
import time
import warnings
import weakref
from pathlib import Path

from trisect._base.errors import InputError, TrisectError
from trisect._runners.journal.contents import Contents
from trisect._runners.journal.reader import read_contents

_SYNC_SECONDS = 1.0
# A reader holds the lock for an instant, to see whether a run is going.
_LOCK_PATIENCE_SECONDS = 0.25
_EDITOR_SECONDS = 0.05
"""A file whose size has not changed for so long is taken to be saved."""


class WriteError(TrisectError, OSError):
    """The journal cannot be written, as when the disk is full."""


class JournalFile:
    """A journal, locked and read. Nothing in it changes before the first `append`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._place = str(path.absolute())  # the objective may change the working directory
        try:
            _require_file(path)
            self._file = io.FileIO(path, "a+")
        except OSError as error:
            raise InputError(f"The journal {path} cannot be opened: {error.strerror}") from error
        _open_files.add(self._file)
        try:
            self._lock()
            self.contents = _read(self._file, path, with_residuals=True)
        except BaseException:
            self._file.close()
            raise
        self._size = self.contents.size
        self._is_mended = False
        self._identity = os.fstat(self._file.fileno())
        self._synced_at = time.monotonic()

    def has_changed(self) -> bool:
        """Whether someone else has replaced, edited or removed the file since it was read."""
        try:
            now = os.stat(self._place)
        except OSError as error:
            return isinstance(error, FileNotFoundError)
        size = self._size if self._is_mended else self._identity.st_size
        return now.st_ino != self._identity.st_ino or now.st_size != size

    def reopened(self) -> "JournalFile":
        """Whatever now has this file's name, in place of it. A file that has gone is put back."""
        place, size = Path(self._place), -1
        while size != (size := place.stat().st_size if place.exists() else 0):
            time.sleep(_EDITOR_SECONDS)
        if not place.exists():
            place.parent.mkdir(parents=True, exist_ok=True)
            with place.open("xb") as copy:
                self._file.seek(0)
                shutil.copyfileobj(self._file, copy)
        self.close()
        return JournalFile(place)

    def append(self, lines: str) -> None:
        """Hand lines to the operating system, where they survive the death of this process."""
        try:
            if not self._is_mended:
                self._file.truncate(self._size)
                lines = "\n" * self.contents.lacks_newline + lines
            data = rest = lines.encode(self.contents.encoding)
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size, self._is_mended = self._size + len(data), True
            if time.monotonic() >= self._synced_at + _SYNC_SECONDS:
                os.fsync(self._file)
                self._synced_at = time.monotonic()
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
            raise WriteError(
                error.errno,
                f"The journal {self._path} cannot be written: {error.strerror}. "
                "What it holds is sound, and the same call resumes from it.",
            ) from error

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self._is_mended and not self._file.closed:
                os.fsync(self._file)
        self._file.close()

    def _lock(self) -> None:
        deadline = time.monotonic() + _LOCK_PATIENCE_SECONDS
        try:
            while not _try_lock(self._file, shared=False):
                if time.monotonic() >= deadline:
                    raise InputError(f"The journal {self._path} is in use by another run")
                time.sleep(0.01)
        except OSError as error:  # some cluster file systems have no locks
            message = f"The journal {self._path} cannot be locked against a second writer: {error}"
            warnings.warn(message, stacklevel=1)


def peek(path: Path, with_residuals: bool = False) -> tuple[Contents, bool]:
    """A journal's contents, and whether a run is writing to it."""
    _require_file(path)
    in_use = False
    with io.FileIO(path) as file, contextlib.suppress(OSError):
        in_use = not _try_lock(file, shared=True)
    with io.FileIO(path) as file:
        return _read(file, path, with_residuals), in_use


def _require_file(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"The journal {path} is not a regular file")


def _read(file: io.FileIO, path: Path, with_residuals: bool) -> Contents:
    file.seek(0)
    with open(file.fileno(), "rb", closefd=False) as buffered:
        return read_contents(buffered, path, with_residuals)


def _try_lock(file: io.FileIO, shared: bool) -> bool:
    """Take a lock that ends when the file is closed, or its process is killed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**40)  # a locked byte cannot be read, so it lies beyond the end
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def _close_inherited() -> None:
    for file in list(_open_files):
        file.close()


# A forked worker shares the lock, and would hold it after the run has ended or been killed.
_open_files: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited)
