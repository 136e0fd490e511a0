"""The entropy coder that everything shares: arrays of integers in, bytes out.

`Encoder` and `Decoder` have the same `code` method, so a context model is written once for both:

    def code_rows(coder: Coder, shape: tuple[int, int], rows: Ints | None = None) -> Ints:
        model, result = Model(SCALES, scaled=True), np.zeros(shape, np.int64)
        for i in range(shape[0]):
            contexts = scale_context(UNIT * np.abs(result[i - 1]))
            result[i] = coder.code(model, contexts, None if rows is None else rows[i])
        return result

A call costs some tens of microseconds whatever its size, so make few and large ones.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError
from . import rans
from .binary import Reader, Writer
from .bits import BitReader, pack_bits
from .models import DIRECT, MAGNITUDE_BITS, TOKEN_FLOORS, TOKEN_WIDTHS, Model, Statistics, tokens_of
from .quantise import narrowed

# More lanes mean fewer steps, of about 10 µs each. But a lane wastes 4 bytes, or 1 if it carries cargo.
_BYTES_PER_WASTED_BYTE = 200
_MOST_STEPS = 6000
_BLOCK = 1 << 17  # values that are parted from their raw bits at once; each needs some 60 bytes meanwhile


class _Stream:
    """The models' statistics, which evolve alike on both sides."""

    def __init__(self, tokens: int) -> None:
        self.tokens = tokens
        self._statistics: dict[Model, Statistics] = {}

    def runs(self, model: Model, count: int) -> Iterator[tuple[slice, Statistics]]:
        """Cut `count` symbols where the tables change. The caller has each run learnt before the next."""
        if model not in self._statistics:
            self._statistics[model] = Statistics(model, self.tokens)
        statistics, start = self._statistics[model], 0
        while start < count:
            if not statistics.room:
                statistics.renew()
            stop = min(count, start + statistics.room)
            yield slice(start, stop), statistics
            start = stop


class Encoder:
    def __init__(self) -> None:
        self._batches: list[tuple[Model, Ints, Ints]] = []
        self._raw: list[tuple[Ints, Ints]] = []

    def code(self, model: Model, contexts: Ints, values: Ints | None) -> Ints:
        """Write `values`, each in its context, and return them as int64. Magnitudes stay below 2^48."""
        assert values is not None and values.shape == contexts.shape
        values = values.astype(np.int64, copy=False)
        if values.size:
            flat = values.ravel()
            tokens = [self._split(model, flat[start : start + _BLOCK]) for start in range(0, len(flat), _BLOCK)]
            self._batches.append((model, narrowed(contexts).ravel(), np.concatenate(tokens)))
        return values

    def write(self, values: Ints, signed: bool = True) -> None:
        """Write an array that needs no contexts, with a model of its own."""
        self.code(Model(signed=signed), np.zeros(values.shape, np.int32), values)

    def finish(self, cargo: bytes = b"") -> bytes:
        """The stream. `cargo` is any bytes that the reader needs only afterwards; they fill the lanes' idle bits."""
        if not (self._batches or cargo):
            return b""
        stream = _Stream(1 + max((int(tokens.max()) for _, _, tokens in self._batches), default=0))
        runs, bits, symbols = [], 0.0, 0
        for model, contexts, tokens in self._batches:
            for run, statistics in stream.runs(model, len(tokens)):
                entries = contexts[run].astype(np.int64) * stream.tokens + tokens[run]
                frequencies = statistics.tables.frequencies[entries]
                runs.append((statistics.tables.starts[entries].astype(np.uint16), frequencies.astype(np.int32)))
                statistics.learn(entries)
                bits += rans.SLOT_BITS * len(entries) - np.log2(frequencies.astype(np.float32)).sum()
            symbols += len(tokens)
        raw = pack_bits(*(np.concatenate(column) for column in zip(*self._raw, strict=True))) if self._raw else b""
        lanes = _lane_count(symbols, bits / 8 + len(raw), len(cargo))
        out = Writer()
        out.uint(2 * stream.tokens + bool(cargo))
        out.uint(lanes)
        if cargo:
            out.uint(len(cargo))
            out.raw(cargo[rans.CARGO_BYTES * lanes :])
        out.block(raw)
        out.raw(rans.encode(runs, lanes, cargo[: rans.CARGO_BYTES * lanes]))
        return out.finish()

    def _split(self, model: Model, values: Ints) -> Ints:
        """Keep their raw bits, and give their tokens."""
        magnitudes = np.abs(values) if model.signed else values
        if magnitudes.min() < 0 or magnitudes.max() >> MAGNITUDE_BITS:
            raise OverflowError("a value is outside the entropy coder's range")
        tokens = tokens_of(magnitudes)
        used = np.flatnonzero(tokens >= (1 if model.signed else DIRECT))
        fields, widths = magnitudes[used] - TOKEN_FLOORS[tokens[used]], TOKEN_WIDTHS[tokens[used]]
        if model.signed:
            fields, widths = fields << 1 | (values[used] < 0), widths + 1
        self._raw.append((narrowed(fields), widths.astype(np.uint8)))
        return tokens.astype(np.uint8)


def _lane_count(symbols: int, size: float, cargo: int) -> int:
    def affordable(waste: int) -> float:
        return max((size + cargo) / _BYTES_PER_WASTED_BYTE, 4 * symbols / _MOST_STEPS, math.sqrt(symbols)) / waste

    return min(math.ceil(max(affordable(4), min(affordable(1), cargo // rans.CARGO_BYTES), 1)), rans.MAX_LANES)


class Decoder:
    def __init__(self, data: bytes) -> None:
        """`data` is exactly what `Encoder.finish` gave."""
        source = Reader(data or b"\x02\x01\x00" + rans.encode([], 1))
        tokens, laden = divmod(source.uint(2 * len(TOKEN_WIDTHS) + 1, least=2), 2)
        self._stream, lanes = _Stream(tokens), source.uint(rans.MAX_LANES, least=1)
        self._cargo_size = source.uint() if laden else 0
        self._cargo_rest = source.raw(max(self._cargo_size - rans.CARGO_BYTES * lanes, 0))
        self._raw = BitReader(source.block())
        self._rans = rans.Decoder(source.rest(), lanes)

    def code(self, model: Model, contexts: Ints, values: Ints | None = None) -> Ints:
        """Read one int64 for each of `contexts`. `values` is ignored."""
        flat = contexts.astype(np.int64, copy=False).ravel()
        tokens = flat * -self._stream.tokens
        for run, statistics in self._stream.runs(model, len(flat)):
            statistics.learn(entries := self._rans.run(flat[run], statistics.tables))
            tokens[run] += entries
        for start in range(0, len(tokens), _BLOCK):
            self._join(model, tokens[start : start + _BLOCK])
        return tokens.reshape(contexts.shape)

    def read(self, shape: int | tuple[int, ...], signed: bool = True) -> Ints:
        """Read what `Encoder.write` wrote."""
        return self.code(Model(signed=signed), np.zeros(shape, np.int64))

    def finish(self) -> bytes:
        """Check that the stream ends here, which damaged ones hardly ever do, and return its cargo."""
        carried = self._rans.finish()
        if any(carried[self._cargo_size :]):
            raise DamagedFileError("the coded data is inconsistent")
        return carried[: self._cargo_size] + self._cargo_rest

    def _join(self, model: Model, tokens: Ints) -> None:
        """Turn them into their values, with their raw bits."""
        used = (tokens >= (1 if model.signed else DIRECT)).nonzero()[0]
        if not len(used):
            return
        floors, widths = TOKEN_FLOORS[nonzero := tokens[used]], TOKEN_WIDTHS[nonzero]
        if model.signed:
            fields = self._raw.read(widths + 1)
            tokens[used] = (floors + (fields >> 1)) * (1 - 2 * (fields & 1))
        else:
            tokens[used] = floors + self._raw.read(widths)


Coder: TypeAlias = Encoder | Decoder
