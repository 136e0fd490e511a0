"""Seams and corrections, from docs/spec/format.md. Each gives (frames, vertices, 3) to add to the codec's values."""

import numpy as np

from tests.second_decoder.binary import Reader
from tests.second_decoder.hierarchy import Hierarchy
from tests.second_decoder.streams import Model, Stream, context_of


def read_seams(data, graph, frames):
    moves = np.zeros((frames, len(graph), 3))
    if data:
        source = Reader(data)
        step, fades, stream = source.fixed("f"), source.uints(2), Stream(source.rest())
        tree, model = Hierarchy(graph, 6), Model(stream, 56, scaled=True)
        for fade, from_that_end in zip(fades, (moves, moves[::-1]), strict=True):
            if fade:
                field = read_field(stream, model, tree)
                for i in range(fade):
                    from_that_end[i] += (1 - i / fade) * step * field
        stream.finish()
    return moves


def read_field(stream, model, tree):
    field, magnitudes = np.zeros((tree.count + 1, 3)), np.zeros((tree.count + 1, 3), np.int64)
    for level in tree.levels:
        contexts = [context_of(expectation) for v in level for expectation in tree.shared(v, magnitudes)]
        for v, symbols in zip(level, np.reshape(stream.call(model, contexts), (-1, 3)), strict=True):
            field[v] = tree.shared(v, field) / 256 + symbols
            magnitudes[v] = np.minimum(abs(symbols), 2**30)
    return field[tree.place]


def read_corrections(data, vertices, frames):
    moves = np.zeros((vertices * frames, 3))
    if data:
        source = Reader(data)
        count, step, stream = source.uint(), source.fixed("f"), Stream(source.rest())
        gaps = stream.plain(count, signed=False)
        kinds = np.cumsum(stream.call(Model(stream, 2, signed=False), np.minimum(gaps, 1))) % 7
        free = iter(stream.plain(3 * np.count_nonzero(kinds == 6)).reshape(-1, 3))
        stream.finish()
        directions = np.vstack([np.eye(3), -np.eye(3)])
        for sample, kind in zip(np.cumsum(gaps + 1) - 1, kinds, strict=True):
            moves[sample] = step * (next(free) if kind == 6 else directions[kind])
    return moves.reshape(vertices, frames, 3).transpose(1, 0, 2)
