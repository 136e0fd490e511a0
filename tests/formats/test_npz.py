import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation.instances import realized
from tests.formats.samples import attributed, hair, instanced, plain, waving

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")


@pytest.mark.parametrize("deflated", [False, True])
@pytest.mark.parametrize("frames", [1, 3])
@pytest.mark.parametrize("sample", [attributed, hair, instanced])
def test_the_whole_model_comes_back(tmp_path, sample, frames, deflated):
    mc.save(original := sample(frames), path := tmp_path / "a.npz")
    if deflated:
        with np.load(path) as arrays:
            np.savez_compressed(path := tmp_path / "b.npz", **arrays)
    assert plain(mc.load(path, instances=True)) == plain(original)


def test_attributes_are_read_on_demand_in_any_order(tmp_path):
    mc.save(original := attributed(5), tmp_path / "a.npz")
    source = mc.open_frames(tmp_path / "a.npz")
    assert len(source.first.attributes["möving INT"].values) == 1
    for span in (3, 5), (1, 2):
        assert np.array_equal(
            source.read_attribute("möving INT", *span), original.attributes["möving INT"].values[slice(*span)]
        )


@pytest.mark.parametrize("name", ["a.npz", "a.pc2", "a.mdd", "a.obj", "a.ply"])
def test_instances_are_one_mesh_unless_asked_for(tmp_path, name):
    mc.save(instanced(), tmp_path / name)
    assert np.array_equal(mc.load(tmp_path / name).positions, realized(mc.FrameSource.of(instanced())).load().positions)
    with pytest.raises(mc.LimitError, match="26 vertices"):
        mc.open_frames(tmp_path / name, limits=mc.Limits(vertices=25))


def test_omissions_found_while_saving_are_stored(tmp_path):
    def read(start, stop):
        late.append("the tail")
        return waving().positions[start:stop]

    late = []
    mc.save(mc.FrameSource(waving(1), 6, read, late_omissions=late), tmp_path / "a.npz")
    assert mc.load(tmp_path / "a.npz").omissions == ("the tail",)


def test_animated_attributes_count_against_the_limit(tmp_path):
    mc.save(waving(attributes={"wet": mc.Attribute(np.zeros((6, 25)))}), tmp_path / "a.npz")
    with pytest.raises(mc.LimitError, match="2,400 decoded bytes"):
        mc.load(tmp_path / "a.npz", limits=mc.Limits(decoded_bytes=2399))
