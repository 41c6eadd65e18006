"""Residuals that were read from a journal wait on disk, as all of them could fill the memory."""

import tempfile
import weakref
from typing import IO, Any

import attrs
import numpy as np

from trisect._base.types import Array


class Spool:
    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._size = 0

    def store(self, values: Array) -> "Spooled":
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._file.seek(self._size)
        first, self._size = (
            self._size,
            self._size + self._file.write(values.astype(float).tobytes()),
        )
        return Spooled(self, first, self._size - first)

    def read(self, first: int, size: int) -> Array:
        assert self._file is not None
        self._file.seek(first)
        return np.frombuffer(self._file.read(size)).copy()


@attrs.frozen(eq=False)
class Spooled:
    _spool: Spool
    _first: int
    _size: int

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return self._spool.read(self._first, self._size)
