"""Fields of any width up to 56 bits, packed low bit first, many at a time."""

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError


def pack_bits(values: Ints, widths: Ints) -> bytes:
    """The low `widths[i]` bits of each `values[i]`, which must have no others set."""
    used = np.flatnonzero(widths)
    if not len(used):
        return b""
    fields, ends = values[used].astype(np.uint64), np.cumsum(widths[used], dtype=np.int64)
    starts = ends - widths[used]
    word, shift = starts >> 6, (starts & 63).astype(np.uint64)
    first = np.flatnonzero(np.diff(word, prepend=-1))  # the first field that starts in each word
    words = np.zeros(word[-1] + 2, "<u8")
    words[word[first]] = np.bitwise_or.reduceat(fields << shift, first)
    words[word[first] + 1] |= np.bitwise_or.reduceat(fields >> np.uint64(1) >> (np.uint64(63) - shift), first)
    return words.tobytes()[: (ends[-1] + 7) // 8]


class BitReader:
    def __init__(self, data: bytes) -> None:
        self.remaining = 8 * len(data)
        self._at = 0
        self._windows = np.ndarray(len(data) + 1, "<i8", data + bytes(8), strides=(1,))  # 8 bytes from each byte

    def read(self, widths: Ints) -> Ints:
        """One field for each of `widths` (int64)."""
        ends = widths.cumsum()
        total = int(ends[-1]) if len(ends) else 0
        if total > self.remaining:
            raise DamagedFileError("the data ends early")
        starts = ends - widths + self._at
        self._at += total
        self.remaining -= total
        return (self._windows[starts >> 3] >> (starts & 7)) & ((1 << widths) - 1)
