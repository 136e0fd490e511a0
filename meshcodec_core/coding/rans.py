"""Interleaved range asymmetric numeral systems (Duda 2013; interleaving after Giesen 2014).

A lane is one rANS state in [2^24, 2^40). One step codes a symbol in each of the first n lanes with a
few numpy calls, and all lanes share one stream of 16-bit words. A symbol is its interval
[start, start + frequency) among 2^16 slots.

A lane's first state holds 24 bits that say nothing. Other bytes can ride there as cargo, if the reader
does not need them until it has finished.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError

SLOT_BITS = 16
SLOTS = 1 << SLOT_BITS
MAX_LANES = 4096
CARGO_BYTES = 3
"""What each lane can carry."""
_FLOOR = 1 << 8 * CARGO_BYTES
_STATE_BYTES = 5


def encode(runs: Sequence[tuple[Ints, Ints]], lanes: int, cargo: bytes = b"") -> bytes:
    """Code runs of (starts, frequencies). Symbol i of a run goes to lane i mod `lanes`."""
    states = _FLOOR + _integers(cargo.ljust(CARGO_BYTES * lanes, b"\0"), CARGO_BYTES)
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
    return _bytes(states, _STATE_BYTES) + (np.concatenate(words[::-1]).astype("<u2").tobytes() if words else b"")


class Decoder:
    def __init__(self, data: bytes, lanes: int) -> None:
        head = lanes * _STATE_BYTES
        if len(data) < head or (len(data) - head) % 2:
            raise DamagedFileError("the coded data ends early")
        self._states = _integers(data[:head], _STATE_BYTES)
        self._words = np.frombuffer(data[head:], "<u2").astype(np.int64)
        self._at = 0

    def run(self, offsets: Ints, ends: Ints, frequencies: Ints) -> Ints:
        """Decode one run, and return each symbol's index into the tables.

        The tables of all contexts lie end to end: `ends` is the running sum of `frequencies`, and
        `offsets` is each symbol's context times `SLOTS`.
        """
        found = np.empty(len(offsets), np.int64)
        states, words, read, lanes = self._states, self._words, self._at, len(self._states)
        starts, mask, bits, floor = (
            ends - frequencies,
            *map(np.array, (SLOTS - 1, SLOT_BITS, _FLOOR)),
        )  # quicker than ints
        for at in range(0, len(offsets), lanes):
            offset = offsets[at : at + lanes]
            x = states[: len(offset)]
            slot = x & mask
            slot += offset
            found[at : at + lanes] = symbol = ends.searchsorted(slot, "right")
            x >>= bits
            x *= frequencies[symbol]
            x += slot
            x -= starts[symbol]
            low = (x < floor).nonzero()[0]
            if count := len(low):
                if read + count > len(words):
                    raise DamagedFileError("the coded data ends early")
                x[low] = x[low] << bits | words[read : read + count]  # a word has as many bits as a slot
                read += count
        self._at = read
        return found

    def finish(self) -> bytes:
        """The cargo, padded with zeros. A stream that was read as it was written leaves the lanes where they began."""
        if self._at != len(self._words) or (self._states // _FLOOR != 1).any():
            raise DamagedFileError("the coded data is inconsistent")
        return _bytes(self._states, CARGO_BYTES)


def _integers(data: bytes, width: int) -> Ints:
    padded = np.zeros((len(data) // width, 8), np.uint8)
    padded[:, :width] = np.frombuffer(data, np.uint8).reshape(-1, width)
    return padded.view("<i8").ravel().astype(np.int64)


def _bytes(integers: Ints, width: int) -> bytes:
    return integers.astype("<i8").view(np.uint8).reshape(-1, 8)[:, :width].tobytes()
