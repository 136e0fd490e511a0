"""Entropy-coded streams, from docs/spec/format.md."""

from bisect import bisect_right
from functools import cache
from itertools import accumulate

import numpy as np

from tests.second_decoder.binary import Reader

RAW_BITS = [0] * 16 + [3 + i // 2 for i in range(88)]
LEAST = [0, *accumulate(2**bits for bits in RAW_BITS)]
EDGES = [1, 2, 3, *(m * 2**e for e in range(12) for m in (4, 5, 6)), *(2**e for e in range(14, 30))]


def context_of(expectation):
    return bisect_right(EDGES, expectation)


@cache
def tail(context, token):
    if token == 0:
        return 3072
    if token > 103:
        return 0
    s = 85 + 6 * [0, *EDGES][context]
    return 3072 * s**4 // (s + 256 * (2 * LEAST[token] - 1)) ** 4


class Model:
    def __init__(self, stream, contexts=1, signed=True, scaled=False):
        def first_count(context, k):
            return 1 + (tail(context % 56, k) - tail(context % 56, k + 1) if scaled else 128 // (k + 1))

        self.counts = np.array([[first_count(c, k) for k in range(stream.tokens)] for c in range(contexts)], np.int64)
        self.signed, self.seen, self.next_build = signed, 0, 0

    def build(self):
        """Make `starts`: for each context, where each token's interval starts, and 65536."""
        total = self.counts.sum(1, keepdims=True)
        frequencies = 1 + self.counts * (65536 - self.counts.shape[1]) // total
        frequencies[range(len(total)), self.counts.argmax(1)] += 65536 - frequencies.sum(1)
        self.starts = [[0, *row] for row in frequencies.cumsum(1).tolist()]
        self.counts = 1 + (self.counts - 1) * np.minimum(total, 2**19) // total
        self.next_build = self.seen + min(max(16, self.seen // 4), 8192)


class Stream:
    def __init__(self, data):
        source = Reader(data or bytes(3))
        self.tokens, has_cargo = divmod(source.uint(), 2)
        lanes = source.uint()
        self.cargo_length = source.uint() if has_cargo else 0
        self.cargo_end = source.take(max(self.cargo_length - 3 * lanes, 0))
        self.raw = iter([byte >> bit & 1 for byte in source.block() for bit in range(8)])
        self.states = [int.from_bytes(source.take(5), "little") for _ in range(lanes)]
        self.words = source

    def call(self, model, contexts):
        tokens, lane = [], 0
        for context in contexts:
            if model.seen == model.next_build:
                model.build()
                lane = 0
            tokens.append(self.token(lane, model.starts[context]))
            model.counts[context, tokens[-1]] += 256
            model.seen += 1
            lane = (lane + 1) % len(self.states)
        return [self.value(token, model.signed) for token in tokens]

    def token(self, lane, starts):
        high, low = divmod(self.states[lane], 65536)
        token = bisect_right(starts, low) - 1
        state = (starts[token + 1] - starts[token]) * high + low - starts[token]
        self.states[lane] = state if state >= 2**24 else 65536 * state + self.words.fixed("H")
        return token

    def value(self, token, signed):
        sign = -1 if token and signed and next(self.raw) else 1
        return sign * (LEAST[token] + sum(next(self.raw) << bit for bit in range(RAW_BITS[token])))

    def plain(self, count, signed=True):
        return np.array(self.call(Model(self, signed=signed), [0] * count), np.int64)

    def finish(self):
        """Check that the stream ends here, and return its cargo."""
        assert not self.words.rest()
        assert not any(self.raw)
        cargo = b"".join((state - 2**24).to_bytes(3, "little") for state in self.states) + self.cargo_end
        assert not any(cargo[self.cargo_length :])
        return cargo[: self.cargo_length]
