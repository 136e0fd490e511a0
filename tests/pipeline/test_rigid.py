"""What moves rigidly is stored as shapes on tracks, from any source."""

import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots
from tests.rigid_shots import joined, moved, placed, robot, rock, rocks, tumbling

BOUND = 0.001


def geometry(data):
    return mc.info(data).sections["geometry"]


def round_trip(objects, bound=BOUND, **keywords):
    """Checks the bound, and that the file states the error that it has."""
    data = mc.encode(objects, max_error=bound, **keywords)
    decoded = mc.decode_all(data)
    for given, result, said in zip(objects, decoded, mc.info(data).objects, strict=True):
        distances = shots.distances(given, result)
        assert distances.max() <= bound
        assert said.max_error == pytest.approx(distances.max()) == distances[said.worst_frame, said.worst_vertex]
        assert said.rms_error == pytest.approx(np.sqrt(np.square(distances).mean()))
    return data, decoded


def rigid_vertices(data):
    return sum(one.rigid_vertices for one in mc.info(data).objects)


@pytest.mark.parametrize("form", ["objects", "objects with transforms", "joined"])
def test_rocks_go_on_tracks_and_lie_still_across_clips(form):
    objects = rocks(with_transform="transforms" in form)
    data, decoded = round_trip([joined(objects)] if form == "joined" else objects, clip_frames=16)
    assert rigid_vertices(data) == 12 * 16
    assert all((one.positions[25:] == one.positions[25]).all() for one in decoded)
    assert geometry(data) < 2900


def test_a_rock_that_trembles_at_rest_comes_back_still():
    matrices = tumbling(0, 60, rest=20)
    matrices[20:, :3, 3] += np.random.default_rng(0).uniform(-5e-6, 5e-6, (40, 3))
    (decoded,) = round_trip([moved(rock(0), matrices)])[1]
    assert (decoded.positions[21:] == decoded.positions[21]).all()


def test_the_published_codecs_get_every_moving_vertex():
    assert rigid_vertices(round_trip(rocks(3, with_transform=True), codec="wavelet")[0]) == 0


def test_a_robot_costs_about_the_same_in_parts_as_joined():
    parts = robot()
    assert geometry(round_trip(parts)[0]) <= 1.05 * geometry(round_trip([joined(parts)])[0])


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize("form", ["objects", "joined"])
def test_pieces_with_the_same_shape_store_it_once(form, moving):
    def size(seeds):
        copies = [moved(rock(seed, 12), tumbling(k, 6)[np.arange(6) * moving], True) for k, seed in enumerate(seeds)]
        return geometry(round_trip([joined(copies)] if form == "joined" else copies)[0])

    assert size([0] * 20) < 0.3 * size(range(20))


def test_pieces_that_move_together_share_a_track(tmp_path):
    both = joined([moved(rock(k), tumbling(k // 4, rest=30)) for k in range(8)])
    (tmp_path / "a.mcodec").write_bytes(round_trip([both])[0])
    assert mc.open_frames(tmp_path / "a.mcodec").rigid.tracks.tolist() == [0] * 64 + [1] * 64


@pytest.mark.parametrize("with_transform", [False, True])
@pytest.mark.parametrize("scale", ["from nothing", "uneven", "mirrored", "tiny"])
def test_an_object_may_also_scale(scale, with_transform):
    t = np.linspace(0, 1, 40)[:, None]
    factors = {
        "from nothing": t * [1, 1, 1],
        "uneven": 1 + t * [1, 0, -0.5],
        "mirrored": [[-1, 1, 1]],
        "tiny": [[0.01] * 3],
    }
    matrices = tumbling(3)
    matrices[:, :3, :3] *= np.array(factors[scale])[:, None]
    data, (decoded,) = round_trip([moved(rock(3), matrices, with_transform)])
    assert rigid_vertices(data) == (0 if scale == "uneven" and not with_transform else 16)
    if scale == "from nothing":
        assert not np.ptp(decoded.positions[0], axis=0).any()


@pytest.mark.parametrize("origin", [0, 5])
def test_an_objects_transform_and_own_shape_come_back(origin, tmp_path):
    (points, quads), matrices = rock(1), tumbling(1)
    child = matrices @ tumbling(2)[0]
    objects = [moved((points + origin, quads), matrices, True), moved(rock(2), child, True)]
    (tmp_path / "a.mcodec").write_bytes(data := round_trip(objects)[0])
    assert data.count(b"TRAK") == 1
    for index, (shape, exact) in enumerate([(points + origin, matrices), (rock(2)[0], child)]):
        source = mc.open_frames(tmp_path / "a.mcodec", name=index)
        transforms = source.read_attribute(".transform", 0, 40)[:, 0]
        assert source.rigid.whole
        np.testing.assert_allclose(source.rigid.shape, shape, atol=BOUND)
        np.testing.assert_allclose(placed(shape, transforms), placed(shape, exact), atol=BOUND)
        np.testing.assert_allclose(source.rigid.positions(0, 40), source.read(0, 40), atol=1e-5)


def test_a_piece_that_bends_on_one_frame_is_not_rigid():
    objects = rocks(4)
    objects[2].positions[7, 5] += 0.05
    assert rigid_vertices(round_trip([joined(objects)])[0]) == 3 * 16


def test_a_piece_stays_in_the_basis_of_a_body_that_it_moves_with():
    body = shots.cloth(10, 48)
    buttons = [mc.Animation(0.1 * rock(k, 2)[0] + body.positions[:, [k]], rock(k, 2)[1]) for k in range(0, 100, 3)]
    assert rigid_vertices(round_trip([joined([body, *buttons])])[0]) == 0


@pytest.mark.parametrize("bound", [1e-12, 1e-6, 1e-4, 0.1])
@pytest.mark.parametrize("offset", [0, 3000])
def test_any_bound_holds_at_any_distance(bound, offset):
    round_trip([one.replace(positions=one.positions + offset) for one in rocks(2, 12)], bound)


@pytest.mark.parametrize("target", [{"size": 1500}, {"rate": 2}, {"kg_error": 0.5}])
def test_the_other_targets_use_tracks_too(target):
    objects = rocks(6)
    data = mc.encode(objects, **target)
    said = mc.info(data)
    kg = max(shots.kg_error(*pair) for pair in zip(objects, mc.decode_all(data), strict=True))
    ((kind, value),) = target.items()
    assert 0.93 * value <= {"size": len(data), "rate": said.objects[0].rate, "kg_error": kg}[kind] <= value
    assert rigid_vertices(data) == 6 * 16


def test_a_size_that_is_out_of_reach_names_the_nearest():
    with pytest.raises(mc.TargetError, match=r"the nearest is size \d+ bytes"):
        mc.encode(rocks(3, 8), size=100)
