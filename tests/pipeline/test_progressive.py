import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots

PROGRESSIVE = [name for name, codec in mc.CODECS.items() if codec.progressive]


@pytest.fixture(scope="module", params=PROGRESSIVE)
def coded(request):
    shot = shots.cloth(24, 40)
    shot.positions[:, :3] = shot.positions[0, :3]
    return shot, mc.encode(shot, request.param, max_error=2e-5, clip_frames=20)


def test_prefixes_give_all_frames_of_all_clips_with_falling_error(coded):
    shot, data = coded
    with pytest.warns(mc.MeshCodecWarning, match="lack detail"):
        prefixes = [mc.decode(data[: int(share * len(data))], partial=True) for share in (0.55, 0.7, 0.85, 1)]
    errors = [shots.kg_error(shot, prefix) for prefix in prefixes]
    assert (np.diff(errors) < 0).all()


def test_trimming_gives_a_whole_file_of_the_size(coded):
    shot, data = coded
    size, rate = len(data) // 2, mc.info(data).objects[0].rate * 0.65
    small, large = mc.trim(data, size=size), mc.trim(data, rate=rate)
    assert 0.97 * size <= len(small) <= size
    assert 0.97 * rate <= mc.info(large).objects[0].rate <= rate
    assert mc.info(small).objects[0].max_error is None
    assert shots.kg_error(shot, mc.decode(small)) > shots.kg_error(shot, mc.decode(large))
    assert mc.verify(small) == []
    with pytest.raises(mc.MeshCodecError, match="was trimmed"):
        mc.verify(small, shot)
    assert mc.trim(data, size=len(data)) == data


def test_trimming_below_the_base_names_the_nearest_size(coded):
    with pytest.raises(mc.TargetError, match="nearest is size") as caught:
        mc.trim(coded[1], size=10)
    nearest = int(str(caught.value).split()[-2])
    assert mc.decode(mc.trim(coded[1], size=nearest)).frame_count == 40


def test_other_codecs_say_what_they_cannot_do():
    data = mc.encode(shots.cloth(), "wavelet")
    for call in (lambda: mc.trim(data, rate=1), lambda: mc.regions(data), lambda: mc.coarse_mesh(data, 0.5)):
        with pytest.raises(mc.InputError, match="compress with"):
            call()


@pytest.mark.parametrize(("codec", "options"), [("pdct", {"clusters": 4}), ("gft", {"segments": 4})])
def test_regions_cover_every_frame_and_vertex(codec, options):
    labels = mc.regions(mc.encode(shots.with_repeats(), codec, clip_frames=6, **options))
    assert labels.shape == (24, 110)
    assert (labels[:, :10] == -1).all()
    assert np.array_equal(labels[:, 100:], labels[:, 50:60])
    assert len(np.unique(labels[0, 10:])) == 4


def test_a_coarse_mesh_plays_through_clips_and_holds():
    shot = shots.with_repeats()
    coarse = mc.coarse_mesh(mc.encode(shot, "pca", max_error=1e-3, clip_frames=6), 0.4)
    assert coarse.frame_count == 24
    assert 40 <= coarse.vertex_count < 90
    apart = np.linalg.norm(coarse.positions[:, :, None] - shot.positions[:, None], axis=3).max(0)
    assert apart.min(1).max() < 5e-3
