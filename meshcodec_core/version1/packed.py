"""Integer lists as LZMA streams, for data that repeats itself, such as the indices of a mesh."""

import lzma

import numpy as np

from ..arrays import Ints
from ..coding.binary import Reader, Writer
from ..errors import DamagedFileError

_WINDOW = 1 << 20
_MOST_PLANES = 5  # 35 bits: any difference of two 32-bit numbers


def write_bytes(out: Writer, values: Ints, record_bits: int = 0) -> None:
    """Values below 256, in records of 2^`record_bits`. Nothing is written for none."""
    if values.size:
        settings = {"lc": 0 if record_bits else 4, "lp": record_bits, "pb": record_bits, "nice_len": 273, "depth": 24}
        filters = [{"id": lzma.FILTER_LZMA2, "dict_size": min(max(values.size, 4096), _WINDOW), **settings}]
        out.block(lzma.compress(values.astype(np.uint8).tobytes(), lzma.FORMAT_RAW, filters=filters))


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


def write_ints(out: Writer, values: Ints) -> None:
    """Signed values, seven bits at a time: the low bits of all, then the next of those that have more."""
    folded = values.astype(np.int64).ravel()
    folded = folded << 1 ^ folded >> 63
    while len(folded):
        more = folded > 127
        write_bytes(out, folded & 127 | more << 7)
        folded = folded[more] >> 7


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
