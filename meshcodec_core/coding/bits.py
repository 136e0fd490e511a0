"""Fields of any width up to 56 bits, packed low bit first, many at a time."""

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError

_BATCH = 1 << 18  # fields that are packed at once; each needs some 60 bytes meanwhile


def pack_bits(values: Ints, widths: Ints) -> bytes:
    """The low `widths[i]` bits of each `values[i]`, which must have no others set."""
    total, done = int(widths.sum(dtype=np.int64)), 0
    words = np.zeros(total // 64 + 2, "<u8")
    for start in range(0, len(widths), _BATCH):
        used = start + np.flatnonzero(widths[start : start + _BATCH])
        if not len(used):
            continue
        fields, ends = values[used].astype(np.uint64), done + np.cumsum(widths[used], dtype=np.int64)
        starts, done = ends - widths[used], int(ends[-1])
        word, shift = starts >> 6, (starts & 63).astype(np.uint64)
        first = np.flatnonzero(np.diff(word, prepend=-1))  # the first field that starts in each word
        words[word[first]] |= np.bitwise_or.reduceat(fields << shift, first)
        words[word[first] + 1] |= np.bitwise_or.reduceat(fields >> np.uint64(1) >> (np.uint64(63) - shift), first)
    return words.tobytes()[: (total + 7) // 8]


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
