"""Integer lists as LZMA streams, for data that repeats itself, such as the indices of a mesh."""

import lzma

import numpy as np

from ..arrays import Ints
from ..coding.binary import Reader
from ..errors import DamagedFileError

_WINDOW = 1 << 20
_MOST_PLANES = 5  # 35 bits: any difference of two 32-bit numbers


def read_bytes(source: Reader, count: int) -> Ints:
    if not count:
        return np.zeros(0, np.uint8)
    stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, "dict_size": _WINDOW}])
    try:
        data = stream.decompress(source.block(), count + 1)
    except lzma.LZMAError:
        raise DamagedFileError("a packed list cannot be read") from None
    if len(data) != count or not stream.eof or stream.unused_data:
        raise DamagedFileError("a packed list has the wrong length")
    return np.frombuffer(data, np.uint8)


def read_ints(source: Reader, count: int) -> Ints:
    plane = read_bytes(source, count)
    folded, more = (plane & 127).astype(np.int64), np.flatnonzero(plane > 127)
    for index in range(1, _MOST_PLANES):
        plane = read_bytes(source, len(more))
        folded[more] |= (plane & 127).astype(np.int64) << 7 * index
        more = more[plane > 127]
    if len(more):
        raise DamagedFileError("a number is out of range")
    return folded >> 1 ^ -(folded & 1)
