"""The encoder's half of face coding: where to start each piece, and what to measure each corner from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .fans import BEFORE, FIRST, HISTORY, HISTORY_PIECES, LITERAL, SOURCES, Fans, around

# A corner's operation is 4 × source + kind. The kinds are offsets of 0, +1 and -1, and one that is listed.
LISTED = 3
KIND_OFFSETS = np.array([0, 1, -1, 0], np.int32)

_REACH = 256  # a vertex that is this far from every source is a literal
_BIT = 8 << 8  # a price is in eighths of a bit, above the 8 bits of its operation
_BLOCK = 1 << 14  # pieces that are planned at a time
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_KINDS = np.select([_OFFSETS == 0, _OFFSETS == 1, _OFFSETS == -1], [0, 1, 2], LISTED)
_OFFSET_BITS = np.where(_KINDS == LISTED, 1 + 1.5 * np.log2(np.abs(_OFFSETS).clip(1)), 0)


@dataclass(frozen=True)
class _Block:
    """Some whole lanes. `bases` is (sources, steps, lanes, 4): the vertex that each source offers each corner."""

    pieces: Ints
    triangles: Bools
    new: Bools
    bases: Ints


def visited_slots(starts: Ints, triangles: Bools) -> Ints:
    """(..., 4) the corners in the order of their visits. A triangle's fourth visit goes to its blank slot."""
    orders = [[(start + k) % size if k < size else k for k in range(4)] for size in (4, 3) for start in range(4)]
    return np.array(orders, np.int8).take(starts + 4 * triangles, 0)


def plan(pieces: Ints, triangles: Bools, new: Bools, literal_bits: int) -> tuple[Ints, Ints, Ints]:
    """Each piece's first slot (steps, lanes), then each corner's operation and offset (steps, lanes, 4).

    The corners that are `new` need no source, and are left as literals.
    """
    fans = Fans(int(pieces.max()), triangles)
    rows = np.stack([fans.add(step, piece) for step, piece in enumerate(pieces)]).reshape(*pieces.shape, 4)
    steps, lanes = triangles.shape

    def block(part: slice) -> _Block:
        return _block(pieces[:, part], triangles[:, part], new[:, part], rows[:, part])

    sample = slice(None, None, 1 + steps * lanes // (_BLOCK // 4))
    prices = _learnt_prices(block(sample), literal_bits)
    width = max(1, _BLOCK // steps)
    parts = [slice(lane, lane + width) for lane in range(0, lanes, width)]
    plans = [_cheapest(block(part), prices) for part in parts]
    starts, operations, offsets = (np.concatenate(column, 1) for column in zip(*plans, strict=True))
    return starts, operations, offsets


def _block(pieces: Ints, triangles: Bools, new: Bools, rows: Ints) -> _Block:
    bases = np.zeros((SOURCES, *pieces.shape), np.int32)
    for age in range(1, HISTORY_PIECES + 1):
        for slot in range(4):
            bases[HISTORY + 4 * (age - 1) + slot, age:] = pieces[:-age, :, slot, None]
    corners = around(triangles) + 4 * np.arange(triangles.size).reshape(*triangles.shape, 1, 1)
    for source, side in ((BEFORE, 1), (FIRST, 0)):
        bases[source] = pieces.take(corners[..., side])
        bases[source + 1 : source + 3] = np.moveaxis(rows.reshape(-1, 4)[corners[..., side], 1 - side :: 2], -1, 0)
    return _Block(pieces, triangles, new, bases)


def _offers(block: _Block) -> Iterator[tuple[int, Ints]]:
    """Each source, with every corner's offset from it as an index into `_OFFSETS`, unclipped."""
    shifted = block.pieces + np.int32(_REACH)
    for source in range(HISTORY, SOURCES):
        yield source, shifted - block.bases[source]


def _learnt_prices(block: _Block, literal_bits: int) -> Ints:
    """Price operations by how often they could be used, and then by how often they are."""
    used = (block.pieces > 0) & ~block.new
    counts = np.zeros((SOURCES, 4))
    for source, offsets in _offers(block):
        counts[source] = np.bincount(_KINDS.take(offsets[used], mode="clip"), minlength=4)
    counts[:, LISTED] = used.sum() / 16
    for _ in range(2):
        operations = _cheapest(block, _prices(counts, used.sum(), literal_bits))[1]
        counts = np.bincount(operations[used], minlength=4 * SOURCES).reshape(-1, 4).astype(float)
    return _prices(counts, used.sum(), literal_bits)


def _prices(counts: Floats, total: int, literal_bits: int) -> Ints:
    """(sources, offsets) price and operation in one number, so that the least of them names the cheapest."""
    bits = np.log2((total + 1) / (counts + 1))[:, _KINDS] + _OFFSET_BITS
    bits[HISTORY:BEFORE, _KINDS == LISTED] += 3  # picking among so many only moves bits from offset to source
    prices = np.rint(8 * bits).astype(np.int32) << 8 | 4 * np.arange(SOURCES)[:, None] + _KINDS
    prices[:, [0, -1]] = literal_bits * _BIT + 4 * LITERAL
    return prices.astype(np.int32)


def _cheapest(block: _Block, prices: Ints) -> tuple[Ints, Ints, Ints]:
    best = np.where(block.new, np.int32(4 * LITERAL), prices[LITERAL, 0])
    roles = []  # each corner's best as the first visited, as one between, and as the last
    for source, offsets in _offers(block):
        best = np.minimum(best, prices[source].take(offsets, mode="clip"))
        if source + 1 in (BEFORE, FIRST, SOURCES):
            roles.append(best)
    first, between, last = (role >> 8 for role in roles)
    previous = around(block.triangles)[..., 1]
    totals = first - between + np.take_along_axis(last - between, previous, -1)
    totals[..., 0] -= 8
    totals[..., 3][block.triangles] = np.iinfo(np.int32).max
    starts = totals.argmin(-1)[..., None]
    slots = np.arange(4)
    chosen = np.where(slots == np.take_along_axis(previous, starts, -1), roles[2], roles[1])
    operations = np.where(slots == starts, roles[0], chosen) & 255
    operations[block.pieces == 0] = 4 * LITERAL
    offsets = block.pieces - np.take_along_axis(block.bases, operations[None] >> 2, 0)[0]
    return starts[..., 0].astype(np.uint8), operations.astype(np.uint8), offsets
