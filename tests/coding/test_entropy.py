import numpy as np
import pytest

from meshcodec_core import DamagedFileError
from meshcodec_core.coding import rans
from meshcodec_core.coding.bits import BitReader, pack_bits
from meshcodec_core.coding.entropy import Decoder, Encoder
from meshcodec_core.coding.models import SCALES, UNIT, Model, scale_context


def encoded(values, signed=True):
    encoder = Encoder()
    encoder.write(values, signed)
    return encoder.finish()


@pytest.mark.parametrize("batch", [7, 1 << 18])
def test_fields_of_every_width_come_back(monkeypatch, batch):
    monkeypatch.setattr("meshcodec_core.coding.bits._BATCH", batch)
    rng = np.random.default_rng(0)
    widths = rng.integers(0, 57, 3000)
    values = rng.integers(0, 1 << widths)
    data = pack_bits(values, widths)
    reader = BitReader(data)
    assert len(data) == -(-widths.sum() // 8)
    assert np.array_equal(np.r_[reader.read(widths[:7]), reader.read(widths[7:])], values)


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17, 1000, 70_000])
@pytest.mark.parametrize("bits", [0, 1, 5, 48])
def test_any_count_and_magnitude_comes_back(count, bits):
    rng = np.random.default_rng(count + bits)
    values = rng.integers(1 - (1 << bits), 1 << bits, count) >> rng.integers(0, bits + 1, count)
    decoder = Decoder(encoded(values))
    assert np.array_equal(decoder.read(count), values)
    decoder.finish()


def test_contexts_bring_the_size_close_to_the_entropy():
    rng = np.random.default_rng(1)
    means = 2.0 ** rng.integers(-5, 6, (40, 5000))
    values = rng.geometric(1 / (1 + means)) - 1
    entropy = (np.log2(1 + means) + values * np.log2(1 + 1 / means)).sum() / 8
    model, contexts = Model(SCALES, signed=False, scaled=True), scale_context((means * UNIT).astype(int))
    encoder = Encoder()
    for row, context in zip(values, contexts, strict=True):
        encoder.code(model, context, row)
    data = encoder.finish()
    decoder = Decoder(data)
    assert np.array_equal([decoder.code(model, context) for context in contexts], values)
    assert entropy < len(data) < 1.02 * entropy


def test_the_guide_finds_the_interval_of_every_slot():
    cuts = np.sort(np.random.default_rng(0).choice(np.arange(1, rans.SLOTS), 40, replace=False))
    frequencies = np.concatenate([np.diff([0, *cuts, rans.SLOTS]), [512, 1, 511, rans.SLOTS - 1024], [rans.SLOTS]])
    found = rans.Tables(frequencies, uses=10**6).find(np.arange(3 * rans.SLOTS))
    assert np.array_equal(found, np.repeat(np.arange(len(frequencies)), frequencies))


def test_every_truncation_is_noticed():
    data = encoded(np.random.default_rng(2).integers(-40, 40, 200))
    for length in range(1, len(data)):
        with pytest.raises(DamagedFileError):
            decoder = Decoder(data[:length])
            decoder.read(200)
            decoder.finish()


@pytest.mark.parametrize(("value", "signed"), [(1 << 48, True), (-1, False)])
def test_values_out_of_range_are_refused(value, signed):
    with pytest.raises(OverflowError):
        encoded(np.array([value]), signed)


@pytest.mark.parametrize("count", [0, 5, 40_000])
@pytest.mark.parametrize("length", [1, 4, 5000])
def test_cargo_comes_back_and_makes_lanes_cheap(count, length):
    rng = np.random.default_rng(length)
    values, cargo, encoder = rng.integers(-2, 3, count), rng.bytes(length), Encoder()
    encoder.write(values)
    data = encoder.finish(cargo)
    decoder = Decoder(data)
    assert np.array_equal(decoder.read(count), values)
    assert decoder.finish() == cargo
    assert len(data) <= 1.011 * (len(encoded(values)) + length) + 12
