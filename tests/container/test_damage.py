import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.container.catalogue import decode_catalogue, encode_catalogue
from tests import shots
from tests.container.damage import attempt, rebuilt, sound_files


@pytest.fixture(scope="module")
def data():
    return mc.encode(shots.dressed(), "wavelet", max_error=0.02, clip_frames=5)


def test_every_truncation_is_refused(data):
    for length in range(len(data)):
        with pytest.raises(mc.DamagedFileError, match=r"empty|cut off"):
            mc.decode(data[:length])
    with pytest.raises(mc.DamagedFileError, match="follow its end"):
        mc.decode(data + b"\0")


def test_every_changed_byte_is_refused_and_its_part_is_named():
    data = mc.encode(shots.cloth(3, 4, materials=["Silk"]), "wavelet", clip_frames=2)
    sections, parts = mc.info(data).sections, Counter()
    for at in range(len(data)):
        with pytest.raises(mc.MeshCodecError) as caught:
            mc.decode(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
        message = str(caught.value).replace("clip layout", "geometry").replace("corrections", "geometry")
        parts.update(part for part in sections if part in message)
    assert parts == sections


def test_missing_and_foreign_files_are_named(tmp_path):
    with pytest.raises(mc.MeshCodecError, match=r"cannot read .*gone\.mcodec"):
        mc.decode(tmp_path / "gone.mcodec")
    with pytest.raises(mc.DamagedFileError, match="not a MeshCodec file"):
        mc.decode(b"BLENDER-v402" + bytes(100))


def test_files_from_a_newer_version_say_so(data):
    named = b"wavelet" + bytes([mc.CODECS["wavelet"].revision])
    revised = rebuilt(data, lambda chunk, body: body.replace(named, b"wavelet\x63", chunk.tag == b"TILE"))
    unknown_codec = rebuilt(data, lambda _, body: body.replace(b"wavelet", b"seventh"))
    for newer in (data[:8] + b"\3" + data[9:], revised, unknown_codec, rebuilt(data, extra=[(b"RIGS", b"?")])):
        with pytest.raises(mc.NewerFileError, match="newer version"):
            mc.decode(newer)


def test_unknown_optional_chunks_are_skipped(data):
    annotated = rebuilt(data, extra=[(b"note", b"approved")])
    assert np.array_equal(mc.decode(annotated).positions, mc.decode(data).positions)
    assert sum(mc.info(annotated).sections.values()) == len(annotated)


@pytest.mark.parametrize(
    "claim",
    [
        {"vertices": 1 << 40},
        {"frames": 1 << 30},
        {"faces": 1 << 33, "corners": 1 << 35},
        {"vertices": 40_000_000, "frames": 900_000},
        {"vertices": 40_000_000},
        {"faces": 50_000_000, "corners": 200_000_000},
        {"loose_edges": 100_000_000},
    ],
)
def test_a_small_file_that_claims_much_is_refused_before_memory_is_taken(data, claim):
    def change(chunk, body):
        if chunk.tag != b"OBJT":
            return body
        return encode_catalogue([replace(header, **claim) for header in decode_catalogue(body, mc.Limits())])

    boastful = rebuilt(data, change)
    tracemalloc.start()
    try:
        with pytest.raises((mc.LimitError, mc.DamagedFileError)):
            mc.decode(boastful)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("codec", mc.CODECS)
def test_fuzzed_files_are_refused_or_decode(codec):
    files = sound_files(codec)
    endings = Counter(attempt(files[seed % len(files)], np.random.default_rng(seed)) for seed in range(20 * len(files)))
    assert endings["refused"] > 20
