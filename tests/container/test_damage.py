import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation.attributes import TYPES
from meshcodec_core.container import catalogue
from tests import shots
from tests.container.damage import attempt, rebuilt, sound_files


@pytest.fixture(scope="module")
def data():
    return mc.encode(shots.dressed(), "wavelet", max_error=0.02, clip_frames=5)


def with_claims(data, claims):
    def change(chunk, body):
        if chunk.tag != b"OBJT":
            return body
        headers = catalogue.decode_catalogue(body, mc.Limits())
        return catalogue.encode_catalogue([replace(header, **claims) for header in headers])

    return rebuilt(data, change)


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


@pytest.mark.parametrize(
    ("field", "number"), [("type", len(TYPES)), ("domain", 6), ("coding", 4), ("kind", 4), ("up_axis", 3)]
)
def test_a_header_with_an_entry_beyond_todays_tables_needs_a_newer_version(field, number, monkeypatch):
    fields = catalogue._FIELDS if field in catalogue._FIELDS else catalogue._MOVING_FIELDS
    data = mc.encode(shots.cloth(3, 4, attributes={"age": mc.Attribute(np.arange(36).reshape(4, 9))}))
    monkeypatch.setitem(fields, field, (lambda out, _: out.uint(number), fields[field][1]))
    with pytest.raises(mc.NewerFileError, match=f"{field.replace('_', ' ')} number {number}"):
        mc.info(with_claims(data, {}))


@pytest.mark.parametrize(("label", "what"), [([6, 6 * len(TYPES)], "type"), ([8, 0], "role")])
def test_a_still_attribute_beyond_todays_tables_needs_a_newer_version(label, what):
    data = mc.encode(shots.cloth(3, 4, attributes={"age": mc.Attribute(np.arange(9))}))
    newer = rebuilt(data, lambda chunk, body: body[:1] + bytes(label) + body[3:] if chunk.tag == b"ATTR" else body)
    with pytest.raises(mc.NewerFileError, match=f"attribute {what} number"):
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
    boastful = with_claims(data, claim)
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
