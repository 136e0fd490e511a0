"""Interleaved range asymmetric numeral systems (Duda 2013; interleaving after Giesen 2014).

A lane is one rANS state in [2^24, 2^40). One step codes a symbol in each of the first n lanes with a
few numpy calls, and all lanes share one stream of 16-bit words. A symbol is its interval
[start, start + frequency) among 2^16 slots.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError

SLOT_BITS = 16
SLOTS = 1 << SLOT_BITS
MAX_LANES = 4096
_FLOOR = 1 << 24
_STATE_BYTES = 5


def encode(runs: Sequence[tuple[Ints, Ints]], lanes: int) -> bytes:
    """Code runs of (starts, frequencies). Symbol i of a run goes to lane i mod `lanes`."""
    states = np.full(lanes, _FLOOR, np.int64)
    words = []
    for run in reversed(runs):  # rANS is last in, first out
        starts, frequencies = run[0].astype(np.int64), run[1].astype(np.int64)
        ceilings, gaps = frequencies << 24, SLOTS - frequencies
        for at in reversed(range(0, len(starts), lanes)):
            step = slice(at, at + lanes)
            frequency = frequencies[step]
            x = states[: len(frequency)]
            full = (x >= ceilings[step]).nonzero()[0]
            if len(full):
                words.append(spilled := x[full])
                x[full] = spilled >> 16
            x += x // frequency * gaps[step] + starts[step]
    head = states.astype("<i8").view(np.uint8).reshape(lanes, 8)[:, :_STATE_BYTES].tobytes()
    return head + (np.concatenate(words[::-1]).astype("<u2").tobytes() if words else b"")


class Decoder:
    def __init__(self, data: bytes, lanes: int) -> None:
        head = lanes * _STATE_BYTES
        if len(data) < head or (len(data) - head) % 2:
            raise DamagedFileError("the coded data ends early")
        padded = np.zeros((lanes, 8), np.uint8)
        padded[:, :_STATE_BYTES] = np.frombuffer(data, np.uint8, head).reshape(lanes, -1)
        self._states = padded.view("<i8").ravel().astype(np.int64)
        self._words = np.frombuffer(data[head:], "<u2")
        self._at = 0

    def run(self, offsets: Ints, ends: Ints, frequencies: Ints) -> Ints:
        """Decode one run, and return each symbol's index into the tables.

        The tables of all contexts lie end to end: `ends` is the running sum of `frequencies`, and
        `offsets` is each symbol's context times `SLOTS`.
        """
        found = np.empty(len(offsets), np.int64)
        states, words, read, lanes = self._states, self._words, self._at, len(self._states)
        starts = ends - frequencies
        for at in range(0, len(offsets), lanes):
            offset = offsets[at : at + lanes]
            x = states[: len(offset)]
            slot = x & (SLOTS - 1)
            slot += offset
            found[at : at + lanes] = symbol = ends.searchsorted(slot, "right")
            x >>= SLOT_BITS
            x *= frequencies[symbol]
            x += slot
            x -= starts[symbol]
            low = (x < _FLOOR).nonzero()[0]
            if count := len(low):
                if read + count > len(words):
                    raise DamagedFileError("the coded data ends early")
                x[low] = x[low] << 16 | words[read : read + count]
                read += count
        self._at = read
        return found

    def finish(self) -> None:
        """A stream that was read as it was written leaves every lane where the encoder began."""
        if self._at != len(self._words) or (self._states != _FLOOR).any():
            raise DamagedFileError("the coded data is inconsistent")
