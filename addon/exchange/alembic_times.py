"""When an Alembic file's samples fall. Blender does not tell, and would resample them at its own frame rate.

An Ogawa file is a tree of groups, each a count and its children's offsets. The root's fifth child holds the time
samplings: for each, how many samples use it, the length of a cycle in seconds, and the times within the first cycle.
"""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from meshcodec_core import InputError, Limits
from meshcodec_core.host.work import Floats

_MAGIC = b"Ogawa\xff"  # the last byte says that the writer finished
_SAMPLINGS = 4
_OFFSET = (1 << 63) - 1  # the top bit marks a child that is data


def sample_times(path: Path, limits: Limits) -> Floats:
    """The seconds of all the samples of what moves, in order."""
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise InputError("not a whole Alembic file of the Ogawa kind, which is the one that Blender reads")
        try:
            root = _number_at(file, 8)
            table = _number_at(file, root + 8 * (1 + _SAMPLINGS)) & _OFFSET
            times = _times(file.read(min(_number_at(file, table), path.stat().st_size)), limits)
        except (struct.error, ValueError, OSError, ZeroDivisionError):
            raise InputError("the Alembic file is damaged or cut off") from None
    return np.unique(times[np.isfinite(times)])


def _number_at(file: BinaryIO, offset: int) -> int:
    file.seek(offset)
    return int(struct.unpack("<Q", file.read(8))[0])


def _times(table: bytes, limits: Limits) -> Floats:
    found, offset, header = [np.zeros(0)], 0, struct.Struct("<IdI")
    while offset < len(table):
        samples, cycle, count = header.unpack_from(table, offset)
        within = np.frombuffer(table, "<f8", count, offset + header.size)
        offset += header.size + within.nbytes
        limits.check(frames=samples // count)
        if samples > 1:
            cycles, places = np.divmod(np.arange(samples), count)
            found.append(within[places] + cycles * cycle)
    return np.concatenate(found)
