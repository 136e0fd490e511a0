"""Set partitioning in hierarchical trees (Said and Pearlman 1996): an embedded code for blocks of integers.

Bit planes go from the highest down, so every prefix of the bytes is a coarser version of all the blocks.
Each block is one tree: (i, j) is the parent of (2i, 2j) to (2i + 1, 2j + 1). The tests are those of the
original, but a list is worked off a batch at a time, and a batch's signs follow its significance bits.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ..arrays import Bools, Floats, Ints

MOST_PLANES = 50
_BATCH = 8192


def encode(blocks: Iterable[Ints], shapes: Sequence[tuple[int, int]], planes: int) -> bytes:
    """`blocks` have `shapes`, none empty, and magnitudes below 2^`planes`."""
    forest = _Forest(shapes)
    sender = _Sender(forest, blocks)
    _walk(forest, planes, sender)
    return sender.finish()


def decode(data: bytes, shapes: Sequence[tuple[int, int]], planes: int) -> list[Floats]:
    """The blocks from any prefix of the bytes.

    A value is 0 until it is known not to be, and then the middle of the interval that its bits allow.
    So a whole stream gives each other magnitude plus ½.
    """
    forest = _Forest(shapes)
    receiver = _Receiver(data, forest.size)
    with suppress(EOFError):
        _walk(forest, planes, receiver)
    return forest.blocks(receiver.values)


class _Forest:
    """The trees of all blocks. A node is an index into the blocks, laid end to end."""

    def __init__(self, shapes: Sequence[tuple[int, int]]) -> None:
        self._shapes = np.array(shapes, np.int64).reshape(-1, 2)
        sizes = self._shapes.prod(1)
        self.size = int(sizes.sum())
        self.roots = (sizes.cumsum() - sizes).astype(np.int32 if self.size >> 31 == 0 else np.int64)

    def blocks(self, flat: np.ndarray) -> list[np.ndarray]:
        return [flat[root : root + r * c].reshape(r, c) for root, (r, c) in zip(self.roots, self._shapes, strict=True)]

    def children(self, nodes: Ints) -> Ints:
        i, j, rows, columns = (part[:, None] for part in self._locate(nodes))
        down, right = i + np.array([0, 0, 1, 1]), j + np.array([0, 1, 0, 1])
        real = (i + down < rows) & (j + right < columns) & (down + right > 0)
        return (nodes[:, None] + down * columns + right)[real].astype(nodes.dtype)

    def reaching(self, nodes: Ints, generations: int) -> Ints:
        """Those of `nodes` that have children (1) or grandchildren (2)."""
        i, j, rows, columns = self._locate(nodes)
        inside = (i << generations < rows) & (j << generations < columns)
        return nodes[inside & (np.maximum(rows, columns) > generations)]

    def _locate(self, nodes: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        block = self.roots.searchsorted(nodes, "right") - 1
        rows, columns = self._shapes[block].T
        i, j = np.divmod(nodes - self.roots[block], columns)
        return i, j, rows, columns


def _walk(forest: _Forest, planes: int, channel: "_Sender | _Receiver") -> None:
    """The passes, which both sides follow alike. Each of the original's lists is held in pieces."""
    insignificant, significant = [forest.roots], list[Ints]()  # LIP and LSP
    whole_sets, deep_sets = [forest.reaching(forest.roots, 1)], list[Ints]()  # LIS, types A and B

    def sort(nodes: Ints, plane: int) -> None:
        found = channel.coefficients(nodes, plane)
        significant.append(nodes[found])
        insignificant.append(nodes[~found])

    for plane in reversed(range(planes)):
        earlier = list(_drain(significant))
        for nodes in _drain(insignificant):
            sort(nodes, plane)
        untested_whole, untested_deep, whole_sets, deep_sets = whole_sets, deep_sets, [], []
        while untested_whole or untested_deep:
            for nodes in _drain(untested_whole):
                found = channel.sets(nodes, plane, deep=False)
                whole_sets.append(nodes[~found])
                sort(forest.children(nodes[found]), plane)
                untested_deep.append(forest.reaching(nodes[found], 2))
            for nodes in _drain(untested_deep):
                found = channel.sets(nodes, plane, deep=True)
                deep_sets.append(nodes[~found])
                untested_whole.append(forest.reaching(forest.children(nodes[found]), 1))
        for nodes in earlier:
            channel.refine(nodes, plane)
        significant[:0] = earlier


def _drain(pieces: list[Ints]) -> Iterator[Ints]:
    """Empty the list, and give what was in it in batches."""
    nodes = np.concatenate(pieces) if pieces else np.zeros(0, np.int64)
    pieces.clear()
    return (nodes[start : start + _BATCH] for start in range(0, len(nodes), _BATCH))


class _Sender:
    """Answers each test from the values, and writes the answer down."""

    def __init__(self, forest: _Forest, blocks: Iterable[Ints]) -> None:
        self._values = np.empty(forest.size, np.int64)
        self._whole, self._deep = np.zeros(forest.size, np.uint8), np.zeros(forest.size, np.uint8)
        places = (forest.blocks(flat) for flat in (self._values, self._whole, self._deep))
        for block, values, whole, deep in zip(blocks, *places, strict=True):
            values[:] = block
            _measure_sets(np.frexp(block)[1].astype(np.uint8), whole, deep)
        self._bytes, self._spare = bytearray(), np.zeros(0, bool)

    def coefficients(self, nodes: Ints, plane: int) -> Bools:
        values = self._values[nodes]
        found = self._put(np.abs(values) >> plane > 0)
        self._put(values[found] < 0)
        return found

    def sets(self, nodes: Ints, plane: int, deep: bool) -> Bools:
        return self._put((self._deep if deep else self._whole)[nodes] > plane)

    def refine(self, nodes: Ints, plane: int) -> None:
        self._put(np.abs(self._values[nodes]) >> plane & 1 > 0)

    def finish(self) -> bytes:
        return bytes(self._bytes) + np.packbits(self._spare).tobytes()

    def _put(self, bits: Bools) -> Bools:
        waiting = np.concatenate([self._spare, bits])
        whole = len(waiting) & ~7
        self._bytes += np.packbits(waiting[:whole]).tobytes()
        self._spare = waiting[whole:]
        return bits


def _measure_sets(lengths: Ints, whole: Ints, deep: Ints) -> None:
    """From each node's bit length, fill in the longest among its descendants, and among those below its children."""
    parents = tuple(slice((side + 1) // 2) for side in lengths.shape)
    for _ in range(max(lengths.shape).bit_length()):
        whole[parents] = _largest_child(np.maximum(lengths, whole))
    deep[parents] = _largest_child(whole)


def _largest_child(values: Ints) -> Ints:
    rows, columns = values.shape
    even = np.zeros((rows + rows % 2, columns + columns % 2), values.dtype)
    even[:rows, :columns] = values
    even[0, 0] = 0  # the root is not its own child
    pairs = np.maximum(even[::2], even[1::2])
    return np.maximum(pairs[:, ::2], pairs[:, 1::2])


class _Receiver:
    """Answers each test from the bits, and narrows the values down. `EOFError` says that they have run out."""

    def __init__(self, data: bytes, size: int) -> None:
        self.values = np.zeros(size)
        self._bytes, self._at = np.frombuffer(data, np.uint8), 0

    def coefficients(self, nodes: Ints, plane: int) -> Bools:
        found = self._take_all(len(nodes))
        negative = self._take(int(found.sum()))
        self.values[nodes[found][: len(negative)]] = np.where(negative, -1.5, 1.5) * (1 << plane)
        return found

    def sets(self, nodes: Ints, plane: int, deep: bool) -> Bools:
        return self._take_all(len(nodes))

    def refine(self, nodes: Ints, plane: int) -> None:
        upper = self._take(len(nodes))
        values = self.values[nodes[: len(upper)]]
        self.values[nodes[: len(upper)]] = values + np.sign(values) * (upper - 0.5) * (1 << plane)

    def _take(self, count: int) -> Bools:
        """`count` bits, or as many as are left."""
        first, skip = divmod(self._at, 8)
        self._at += count
        return np.unpackbits(self._bytes[first : (self._at + 7) // 8])[skip : skip + count].view(bool)

    def _take_all(self, count: int) -> Bools:
        if len(bits := self._take(count)) < count:
            raise EOFError
        return bits
