import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats.samples import dressed, waving


def test_a_mesh_gives_a_cache_its_surface_but_not_its_timing(tmp_path):
    original = dressed()
    mc.save(original.replace(frame_start=7), tmp_path / "cache.pc2")
    mc.save(original.replace(positions=original.positions[:1] * 2), tmp_path / "mesh_v2.obj")
    (tmp_path / "mesh_v1.obj").write_text("not part of it")
    for mesh in tmp_path / "mesh_v2.obj", original:
        loaded = mc.load(tmp_path / "cache.pc2", mesh)
        assert (loaded.faces, loaded.materials, loaded.frame_start) == (original.faces, original.materials, 7)
        assert np.array_equal(loaded.positions, original.positions)
    with pytest.raises(mc.InputError, match="has 9 vertices, but the mesh has 25"):
        mc.load(tmp_path / "cache.pc2", waving())


def test_a_compressed_file_opens_like_any_other(tmp_path):
    mc.encode_file([waving(name="a"), waving(4, name="b")], tmp_path / "two.MCODEC", "wavelet")
    assert mc.load(tmp_path / "two.MCODEC", name="b").frame_count == 4
    with pytest.raises(mc.InputError, match="encode_file"):
        mc.save(waving(), tmp_path / "two.mcodec")


@pytest.mark.parametrize("name", ["a.npz", "a.pc2", "a.mdd", "a.obj", "a.ply"])
@pytest.mark.parametrize("limit", [{"vertices": 24}, {"frames": 5}, {"decoded_bytes": 1799}])
def test_limits_hold_for_every_format(tmp_path, name, limit):
    mc.save(waving(), tmp_path / name)
    with pytest.raises(mc.LimitError, match=next(iter(limit))):
        mc.load(tmp_path / name, limits=mc.Limits(**limit))


@pytest.mark.parametrize(
    "name", ["gone.npz", "gone.pc2", "gone.mdd", "gone/f1.obj", "gone", "gone.mcodec", "gone" * 99]
)
def test_a_missing_file_is_named(tmp_path, name):
    with pytest.raises(mc.MeshCodecError, match="gone"):
        mc.load(tmp_path / name)


def test_an_unknown_format(tmp_path):
    (tmp_path / "a.stl").write_bytes(b"solid")
    with pytest.raises(mc.InputError, match="not a kind of file"):
        mc.load(tmp_path / "a.stl")


def test_an_output_that_names_no_format(tmp_path):
    with pytest.raises(mc.InputError, match="cannot tell a format"):
        mc.save(waving(), tmp_path / "a.stl")
    with pytest.raises(mc.InputError, match="does not fit"):
        mc.save(waving(), tmp_path / "a.npz", sequence_format="ply")
