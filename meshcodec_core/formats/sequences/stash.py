"""Positions that were parsed while a sequence was opened, so that no text is parsed twice."""

import weakref
from contextlib import suppress
from tempfile import SpooledTemporaryFile

import numpy as np

from ...arrays import Floats

_IN_MEMORY_BYTES = 1 << 22  # more wait in a temporary file, as a shot may have many sequences


class Stash:
    """It only saves time: if the disk is full, it forgets."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._offsets: dict[int, int] = {}
        weakref.finalize(self, _close, self._file)

    def put(self, frame: int, positions: Floats) -> None:
        try:
            offset = self._file.tell()
            self._file.write(positions.tobytes())
            self._file.flush()
            self._offsets[frame] = offset
        except (OSError, ValueError):  # the second once it is closed
            self.forget()

    def take(self, frame: int, positions: Floats) -> bool:
        """Fill `positions`, if the frame is here."""
        if frame not in self._offsets:
            return False
        self._file.seek(self._offsets[frame])
        return self._file.readinto(positions.view(np.uint8).data) == positions.nbytes

    def forget(self) -> None:
        self._offsets.clear()
        _close(self._file)


def _close(file: SpooledTemporaryFile[bytes]) -> None:
    with suppress(OSError):  # what could not be flushed is tried again
        file.close()
