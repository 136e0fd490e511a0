import os
import tracemalloc

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core import formats
from tests.formats.samples import contents, dressed, waving

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")
OUTPUTS = [
    ("a.npz", None),
    ("a.pc2", None),
    ("a.mdd", None),
    ("a.obj", None),
    ("a", None),
    ("a", "ply"),
    ("a", "ply-ascii"),
]
every_format = pytest.mark.parametrize(("name", "kind"), OUTPUTS)


def assert_same(a, b, *names):
    for name in names:
        assert np.array_equal(getattr(a, name), getattr(b, name)), name


@every_format
@pytest.mark.parametrize("shape", [(1, 1, 3), (3, 40, 3)])
def test_positions_come_back_bit_for_bit(tmp_path, name, kind, shape):
    random = np.random.default_rng(0)
    positions = (random.normal(size=shape) * 10.0 ** random.integers(-9, 7, shape)).astype(np.float32)
    positions[0, 0] = 0.0, -0.0, 1e30
    mc.save(mc.Animation(positions), tmp_path / name, sequence_format=kind)
    assert mc.load(tmp_path / name).positions.tobytes() == positions.tobytes()


@every_format
def test_frames_are_read_in_any_order(tmp_path, name, kind):
    mc.save(original := waving(), tmp_path / name, sequence_format=kind)
    source = mc.open_frames(tmp_path / name)
    for start, stop in (4, 6), (1, 3), (3, 4), (0, 6):
        assert np.array_equal(source.read(start, stop), original.positions[start:stop])


def test_npz_keeps_everything(tmp_path):
    base = dressed()
    original = base.replace(
        up_axis="Z",
        sharp_edges=[[1, 2]],
        uv_maps={"z/../": base.uv_maps["UVMap"], "a": base.uv_maps["UVMap"] * 2},
        colors={"paint": mc.ColorAttribute(np.full((12, 4), 0.25), "CORNER", "BYTE"), **base.colors},
    )
    mc.save(original, tmp_path / "a.npz")
    loaded = mc.load(tmp_path / "a.npz")
    assert_same(original, loaded, *(set(vars(original)) - {"faces", "uv_maps", "colors"}))
    assert loaded.faces == original.faces
    assert [(k, v.tolist()) for k, v in loaded.uv_maps.items()] == [
        (k, v.tolist()) for k, v in original.uv_maps.items()
    ]
    assert list(loaded.colors) == list(original.colors)
    for key, color in original.colors.items():
        assert_same(color, loaded.colors[key], "values", "domain", "storage")


def test_numpy_alone_reads_an_npz(tmp_path):
    mc.save(original := waving(), tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as arrays:
        assert np.array_equal(arrays["positions"], original.positions)
        assert arrays["faces"].shape == (16, 4)


def test_obj_keeps_its_surface_and_timing(tmp_path):
    mc.save(original := dressed(), tmp_path / "a")
    loaded = mc.load(tmp_path / "a")
    assert (loaded.faces, loaded.up_axis) == (original.faces, "Y")
    timing = "fps", "frame_start", "frame_step", "unit_scale"
    assert_same(original, loaded, "name", "loose_edges", "smooth", "materials", "material_indices", *timing)
    assert np.array_equal(loaded.uv_maps["UVMap"], original.uv_maps["UVMap"])
    assert np.allclose(loaded.colors["Color"].values, original.colors["Color"].values, atol=1e-5)


@pytest.mark.parametrize("kind", ["ply", "ply-ascii"])
@pytest.mark.parametrize("seams", [True, False])
def test_ply_keeps_its_surface(tmp_path, kind, seams):
    original = dressed()
    if not seams:
        original = original.replace(uv_maps={"UVMap": original.positions[0, original.faces.corners, :2]})
    with pytest.warns(mc.MeshCodecWarning, match="PLY cannot hold: materials"):
        mc.save(original, tmp_path / "a", sequence_format=kind)
    loaded = mc.load(tmp_path / "a")
    assert (b"texcoord" in (tmp_path / "a/frame_0001.ply").read_bytes()) == seams
    assert loaded.faces == original.faces
    assert_same(original, loaded, "loose_edges", "fps", "frame_start")
    assert np.array_equal(loaded.uv_maps["UVMap"], original.uv_maps["UVMap"])
    assert np.allclose(loaded.colors["Col"].values, original.colors["Color"].values, atol=0.005)


@pytest.mark.parametrize("kind", ["obj", "ply", "ply-ascii"])
def test_a_face_with_hundreds_of_corners(tmp_path, kind):
    original = mc.Animation(np.zeros((1, 300, 3)), [range(300), [0, 1, 2]])
    mc.save(original, tmp_path / "a", sequence_format=kind)
    assert mc.load(tmp_path / "a").faces == original.faces


def test_a_name_cannot_add_statements(tmp_path):
    mc.save(waving(name="a\nv 9 9 9\\", materials=["b\rf 1 2 3"]), tmp_path / "a")
    loaded = mc.load(tmp_path / "a")
    assert (loaded.vertex_count, len(loaded.faces)) == (25, 16)


@every_format
@pytest.mark.parametrize("fault", ["interrupt", "too few", "other vertices", "nan", "full disk"])
def test_a_failed_write_changes_nothing(tmp_path, monkeypatch, name, kind, fault):
    def full(_):
        raise OSError(28, "No space left on device")

    mc.save(waving(), tmp_path / name, sequence_format=kind)
    before, new = contents(tmp_path), waving(4, seed=1)
    if fault == "full disk":
        monkeypatch.setattr(os, "fsync", full)
    rest = {"other vertices": new.positions[2:, 1:], "nan": new.positions[2:] * np.nan, "too few": new.positions[3:]}
    expected = {"interrupt": KeyboardInterrupt, "full disk": mc.OutputError}.get(fault, mc.InputError)
    with pytest.raises(expected), formats.create(tmp_path / name, new, 4, kind) as append:
        append(new.positions[:2])
        if fault == "interrupt":
            raise KeyboardInterrupt
        append(rest.get(fault, new.positions[2:]))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["a.npz", "a.pc2", "a.mdd", "deflated.npz"])
def test_memory_follows_the_block_and_not_the_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr("meshcodec_core.animation.source._BLOCK_SAMPLES", 20_000)
    frames, vertices = 400, 10_000
    endless = np.broadcast_to(np.float32(1), (frames, vertices, 3))
    if name == "deflated.npz":
        np.savez_compressed(tmp_path / name, positions=endless)
    tracemalloc.start()
    try:
        if name != "deflated.npz":
            mc.save(mc.FrameSource(mc.Animation(endless[:1]), frames, lambda a, b: endless[a:b]), tmp_path / name)
        assert sum(len(block) for block in mc.open_frames(tmp_path / name).blocks()) == frames
        assert tracemalloc.get_traced_memory()[1] < endless.nbytes / 3
    finally:
        tracemalloc.stop()
