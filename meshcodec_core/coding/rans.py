"""Interleaved range asymmetric numeral systems (Duda 2013; interleaving after Giesen 2014).

A lane is one rANS state in [2^24, 2^40). One step codes a symbol in each of the first n lanes with a
few numpy calls, and all lanes share one stream of 16-bit words. A symbol is its interval
[start, start + frequency) among 2^16 slots.

A lane's first state holds 24 bits that say nothing. Other bytes can ride there as cargo, if the reader
does not need them until it has finished.
"""

from collections.abc import Sequence
from functools import cached_property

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
_BUCKET_BITS = 9  # a guide has an entry for so many bits of slots
_GUIDED_LANES = 100  # with fewer, the guide's calls cost more than a search
_GUIDED_SYMBOLS = 8  # for each context, that make a guide worth building
_MASK, _BITS, _LEAST, _BUCKET = map(np.array, (SLOTS - 1, SLOT_BITS, _FLOOR, _BUCKET_BITS))  # quicker than ints


class Tables:
    """The intervals of all contexts, end to end. A slot is counted from the first, so context c has `SLOTS` × c on."""

    def __init__(self, frequencies: Ints, uses: int) -> None:
        """`uses` is the most symbols that they will code."""
        self.frequencies, self.ends = frequencies, frequencies.cumsum()
        self.starts = self.ends - frequencies
        self._deserves_guide = uses >= _GUIDED_SYMBOLS * (self.ends[-1] >> SLOT_BITS)

    def find(self, slots: Ints) -> Ints:
        """The interval that holds each slot."""
        if len(slots) < _GUIDED_LANES or not self._deserves_guide:
            return self.ends.searchsorted(slots, "right")
        found = self._guide[slots >> _BUCKET]
        shared = (found < 0).nonzero()[0]
        found[shared] = self.ends.searchsorted(slots[shared], "right")
        return found

    @cached_property
    def _guide(self) -> Ints:
        """The interval that holds a whole bucket of slots, or -1 where several share it (Chen and Asau 1974)."""
        lasts = self.ends >> _BUCKET_BITS
        guide = np.repeat(np.arange(len(lasts)), lasts - (self.starts >> _BUCKET_BITS))
        guide[lasts[lasts << _BUCKET_BITS != self.ends]] = -1
        return guide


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

    def run(self, contexts: Ints, tables: Tables) -> Ints:
        """Decode a symbol in each of `contexts`, and return its interval's index in `tables`."""
        found, offsets = np.empty(len(contexts), np.int64), contexts << _BITS
        states, words, read, lanes = self._states, self._words, self._at, len(self._states)
        find, frequencies, starts = tables.find, tables.frequencies, tables.starts
        for at in range(0, len(offsets), lanes):
            offset = offsets[at : at + lanes]
            x = states[: len(offset)]
            slot = x & _MASK
            slot += offset
            found[at : at + lanes] = symbol = find(slot)
            x >>= _BITS
            x *= frequencies[symbol]
            x += slot
            x -= starts[symbol]
            low = (x < _LEAST).nonzero()[0]
            if count := len(low):
                if read + count > len(words):
                    raise DamagedFileError("the coded data ends early")
                x[low] = x[low] << _BITS | words[read : read + count]  # a word has as many bits as a slot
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
