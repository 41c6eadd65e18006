"""The journal as a file: one writer at a time, whole lines only."""

import contextlib
import errno
import io
import os
import sys
import time
import warnings
import weakref
from pathlib import Path

from trisect._base.errors import InputError, TrisectError
from trisect._runners.journal.contents import Contents, read_contents

_SYNC_SECONDS = 1.0
# A reader holds the lock for an instant, to see whether a run is going.
_LOCK_PATIENCE_SECONDS = 0.25


class WriteError(TrisectError, OSError):
    """The journal cannot be written, as when the disk is full."""


class JournalFile:
    """A journal, locked and read. Nothing in it changes before the first `append`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            _require_file(path)
            self._file = io.FileIO(path, "a+")
        except OSError as error:
            raise InputError(f"The journal {path} cannot be opened: {error.strerror}") from error
        _open_files.add(self._file)
        try:
            self._lock()
            self.contents = _read(self._file, path)
        except BaseException:
            self._file.close()
            raise
        self._size = self.contents.size
        self._is_mended = False
        self._synced_at = time.monotonic()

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
        with self._file, contextlib.suppress(OSError):
            if self._is_mended:
                os.fsync(self._file)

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


def peek(path: Path) -> tuple[Contents, bool]:
    """A journal's contents, and whether a run is writing to it."""
    _require_file(path)
    in_use = False
    with io.FileIO(path) as file, contextlib.suppress(OSError):
        in_use = not _try_lock(file, shared=True)
    with io.FileIO(path) as file:
        return _read(file, path), in_use


def _require_file(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"The journal {path} is not a regular file")


def _read(file: io.FileIO, path: Path) -> Contents:
    file.seek(0)
    with open(file.fileno(), "rb", closefd=False) as buffered:
        return read_contents(buffered, path)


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
