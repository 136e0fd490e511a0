"""Many objects, instances, curves and attributes in one file."""

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.container.chunks import ChunkReader
from meshcodec_core.decoding import verification
from tests import shots
from tests.container.damage import flipped
from tests.rigid_shots import hair, joined, rocks, swarm, with_attributes


def strips(frames=30, count=6):
    """One cloth as objects that meet at seams."""
    cloth = shots.cloth(3 * count + 1, frames)
    side, quads = 3 * count + 1, shots.grid(3 * count + 1, 4)[1]
    return [mc.Animation(cloth.positions[:, 3 * k * side : (3 * k + 4) * side], quads) for k in range(count)]


def geometry(objects, **keywords):
    return mc.info(mc.encode(objects, **keywords)).sections["geometry"]


@pytest.mark.parametrize("target", [{"max_error": "0.1%"}, {"kg_error": 0.3}, {"size": 3000}, {"rate": 2}])
@pytest.mark.parametrize("codec", ["kriging", "wavelet"])
def test_a_seam_between_objects_stays_closed(codec, target):
    upper, lower = mc.decode_all(mc.encode(strips(count=2), codec, **target))
    assert np.array_equal(upper.positions[:, -7:], lower.positions[:, :7])


def test_objects_that_move_alike_share_a_basis():
    apart = [one.replace(positions=one.positions + 0.01 * k) for k, one in enumerate(strips())]
    together = geometry(apart, max_error=0.001)
    assert together == geometry(joined(apart), max_error=0.001)
    assert together < 0.75 * sum(geometry(one, max_error=0.001) for one in apart)


def test_unrelated_objects_do_not():
    cloths = [shots.cloth(20, 48, speed) for speed in (1, 1.7)]
    cloths[1] = cloths[1].replace(positions=cloths[1].positions + 2)
    assert geometry(cloths, max_error=0.001) < 0.95 * geometry(joined(cloths), max_error=0.001)


@pytest.mark.parametrize("codec", ["kriging", "pca"])
def test_each_object_keeps_the_bound_of_its_own_size(codec):
    large = shots.cloth(9, 40)
    small = mc.Animation(large.positions[:, [40]] + 0.03 * shots.cloth(5, 40).positions, shots.grid(5)[1])
    small.positions[:, 0] = large.positions[:, 40]  # a seam, so that they must share their tiles
    decoded = mc.decode_all(mc.encode([large, small], codec, clip_frames=20))
    shares = [
        shots.distances(*pair).max() / shots.diagonal(pair[0]) for pair in zip([large, small], decoded, strict=True)
    ]
    assert max(shares) <= 0.001
    assert min(shares) > 0.0005 or not mc.CODECS[codec].weighs_vertices


def test_an_object_on_twos_still_holds_beside_one_on_ones():
    ones = shots.cloth(6, 20)
    twos = ones.replace(positions=ones.positions[np.arange(20) // 2 * 2] + 0.5)
    decoded = mc.decode_all(mc.encode([ones, twos]))[1].positions
    assert np.array_equal(decoded[::2], decoded[1::2])


def test_one_object_of_a_group_is_the_same_alone_and_for_some_frames():
    data = mc.encode([*strips(), *rocks(3, 30)], clip_frames=12)
    for index, whole in enumerate(mc.decode_all(data)):
        assert np.array_equal(mc.decode(data, range(5, 30, 4), name=index).positions, whole.positions[5::4])


def test_views_of_an_object_leave_out_those_that_share_its_tiles():
    parts = strips()
    assert mc.regions(mc.encode(parts, "pdct"), name=2).shape == parts[2].positions.shape[:2]
    assert mc.coarse_mesh(mc.encode(parts, "pca"), 1, name=2).vertex_count == parts[2].vertex_count


@pytest.mark.parametrize("frames", [range(12), range(3, 12, 4)])
def test_attributes_and_notes_come_back(frames):
    shot = with_attributes()
    decoded = mc.decode(mc.encode(shot, clip_frames=5), frames)
    assert sorted(decoded.attributes) == sorted(shot.attributes)
    for name, given in shot.attributes.items():
        result = decoded.attributes[name]
        assert (result.domain, result.type) == (given.domain, given.type)
        expected = given.values[frames] if given.animated else given.values
        if name == ".transform":
            np.testing.assert_allclose(result.values, expected, atol=0.002)
        elif given.animated and given.values.dtype == np.float32:
            errors, ranges = np.abs(result.values - expected).max((0, 1)), np.ptp(given.values, axis=(0, 1))
            assert (errors <= 0.002 * ranges).all()
            assert errors.max() > 0.0005 * ranges.max()
        else:
            assert np.array_equal(result.values, expected)
    for part in ("material_looks", "parents", "collections", "omissions", "extras"):
        assert getattr(decoded, part) == getattr(shot, part)


@pytest.mark.parametrize("share", [0, 0.0001, 0.05])
def test_the_share_for_animated_floats_can_be_chosen(share):
    shot = with_attributes()
    data, wet = mc.encode(shot, attribute_error=share), shot.attributes["wet"].values
    assert share / 4 <= np.abs(mc.decode(data).attributes["wet"].values - wet).max() / np.ptp(wet) <= share
    assert mc.verify(data, shot)[0].omissions == shot.omissions


@pytest.mark.parametrize("odd", [np.nan, np.inf, 3e38])
def test_animated_floats_that_are_not_ordinary_are_kept_exactly(odd):
    values = np.arange(12 * 36, dtype=np.float32).reshape(12, 36)
    values[3, 4] = odd
    decoded = mc.decode(mc.encode(shots.cloth(6, 12, attributes={"odd": mc.Attribute(values)})))
    assert decoded.attributes["odd"].values.tobytes() == values.tobytes()


def test_skipped_attributes_are_named_by_the_file_and_by_verify():
    shot = with_attributes()
    data = mc.encode(shot, skip_attributes=["wet", "*i*"])
    assert sorted(mc.decode(data).attributes) == [".transform", ".visible", "age", "crease_edge"]
    lost = ("the particle hair", 'the attribute "wet"', 'the attribute "tint"', 'the attribute "Pin"')
    assert mc.info(data).objects[0].omissions == mc.verify(data, shot)[0].omissions == lost


def test_verify_names_what_only_the_source_has():
    shot = shots.dressed()
    data = mc.encode(shot.replace(uv_maps={"UVMap": shot.uv_maps["UVMap"] / 2}, sharp_edges=(), fps=24))
    lost = ("the frame rate", "the sharp edges", 'the UV map "UVMap"', 'the UV map "Lightmap"')
    assert mc.verify(data, shot)[0].omissions == lost
    assert mc.verify(mc.encode(shot), shot)[0].omissions == ()
    shot = with_attributes().replace(omissions=())
    data = mc.encode(shot)
    shot.attributes["wet"].values[7, 7] += 0.01
    assert mc.verify(data, shot)[0].omissions == ('the attribute "wet"',)


def test_verify_compares_every_part_of_an_animation():
    apart = {"positions", "faces", "uv_maps", "colors", "attributes", "shapes", "omissions", "extras"}
    assert set(vars(shots.cloth())) == {*verification._PARTS, *apart, "name"}  # a name may be that of a source's file
    tint = mc.ColorAttribute(np.ones((9, 4)))
    kept = shots.cloth(3, 4, colors={"Tint": tint}, extras={"usd": {"a": 1, "b": 2}}, up_axis="Z")
    data = mc.encode(kept)
    for change, lost in [
        ({"up_axis": "Y"}, ("the up axis",)),
        ({"colors": {"Tint": mc.ColorAttribute(tint.values, storage="BYTE")}}, ('the colours "Tint"',)),
        ({"extras": {"usd": {"a": 2}}}, ('the settings for "usd"',)),
        ({"extras": {"usd": {"a": 1}}, "up_axis": None}, ()),
    ]:
        assert mc.verify(data, kept.replace(**change))[0].omissions == lost


def test_the_worst_instance_is_the_one_with_the_largest_error():
    given = swarm()
    stone, leaf = given.shapes
    moved, bent = given.positions.copy(), leaf.positions.copy()
    moved[2, 4, 0] += 0.15  # a stone
    moved[9, 7, 0] += 0.14  # a leaf, whose shape is off too
    bent[5, 0, 2] += 0.02
    loss = mc.compare(given, given.replace(positions=moved, shapes=[stone, leaf.replace(positions=bent)]))
    assert (loss.worst_vertex, loss.worst_frame, loss.max_error) == (7, 9, pytest.approx(0.16, 1e-4))
    loss = mc.compare(given, given.replace(shapes=[stone, leaf.replace(positions=bent)]))
    assert loss.worst_vertex % 6 == 3  # the leaves that are stretched
    assert (loss.worst_frame, loss.worst_normal_frame) == (5, 5)


def test_the_rate_of_instances_counts_their_shapes_and_all_that_they_stand_for():
    given = swarm()
    given = given.replace(shapes=[given.shapes[0], shots.cloth(20, 12)])
    data = mc.encode(given, "pca", max_error=1e-4)
    said = mc.info(data)
    assert said.objects[0].rate == pytest.approx(8 * said.sections["geometry"] / (12 * 4160))
    rate = 0.9 * said.objects[0].rate
    assert 0.97 * rate < mc.info(mc.trim(data, rate=rate)).objects[0].rate <= rate
    assert 0.9 * 5 < mc.info(mc.encode(swarm(), rate=5)).objects[0].rate <= 5


def test_other_frames_leave_out_the_attributes_that_no_longer_fit():
    shot = with_attributes()
    shorter = shot.replace(positions=shot.positions[:5])
    assert sorted(shorter.attributes) == ["Pin", "crease_edge"]
    assert 'the attribute "wet"' in shorter.omissions


def test_custom_normals_keep_their_pose_when_the_first_frame_is_not_asked_for():
    shot = shots.cloth(4, 9, attributes={".normal": mc.Attribute(np.ones((36, 3)), "CORNER")})
    later = mc.decode(mc.encode(shot), range(4, 9))
    np.testing.assert_allclose(later.attributes[".rest"].values, shot.positions[0], atol=0.002)


def test_curves_and_points_come_back_as_themselves():
    objects = [hair(), shots.cloth(5, 10), mc.Animation(hair().positions + 1, kind="POINTS"), hair(8)]
    for given, decoded in zip(objects, mc.decode_all(mc.encode(objects, max_error=0.001)), strict=True):
        assert shots.surface(decoded) == shots.surface(given)
        assert shots.distances(given, decoded).max() <= 0.001


@pytest.mark.parametrize("codec", ["kriging", "hybrid"])
def test_instances_come_back_as_instances_or_as_what_they_stand_for(codec):
    given = swarm()
    data = mc.encode([given, shots.cloth(3, 12)], codec, max_error=0.001, clip_frames=5)
    kept, mesh = mc.decode(data, name=0, instances=True), mc.decode(data, name="Swarm")
    assert (kept.kind, [shape.frame_count for shape in kept.shapes]) == ("INSTANCES", [1, 12])
    assert not kept.attributes[".axes"].values[:6, ::5].any()
    axes, expected = given.attributes[".axes"].values, []
    for first, shape in enumerate(given.shapes):
        points = np.broadcast_to(shape.positions, (12, shape.vertex_count, 3))
        own = np.einsum("fnij,fvj->fnvi", axes[:, first::2], points) + given.positions[:, first::2, None]
        expected.append(own.reshape(12, -1, 3))
    error, said = np.linalg.norm(mesh.positions - np.concatenate(expected, 1), axis=2).max(), mc.info(data).objects
    assert 0.5 * said[0].max_error < error <= said[0].max_error <= 0.001
    assert (len(said), said[0].instances, said[0].vertices, said[0].faces) == (2, 20, 250, len(mesh.faces))
    assert mc.verify(data, [given, shots.cloth(3, 12)])[0].max_error == pytest.approx(said[0].max_error, rel=0.01)


def test_instances_meet_a_size_and_refuse_a_bound_that_float32_cannot_hold():
    assert 1700 < len(mc.encode(swarm(), size=1800)) <= 1800
    with pytest.raises(mc.TargetError, match=r"Swarm cannot reach .* float32"):
        mc.encode(swarm(), max_error=1e-9)


def test_instances_are_not_realised_beyond_the_limits():
    data, limits = mc.encode(swarm()), mc.Limits(vertices=100)
    assert mc.decode(data, limits=limits, instances=True).vertex_count == 20
    with pytest.raises(mc.LimitError, match="250 vertices"):
        mc.decode(data, limits=limits)


@pytest.mark.parametrize(
    ("tag", "warning"), [(b"TRAK", "frames 4 to 7"), (b"VALS", 'frames 4 to 7 of the attribute "age"')]
)
def test_a_damaged_clip_of_tracks_or_values_spares_the_others(tag, warning):
    data = mc.encode(rocks(2, 12) if tag == b"TRAK" else with_attributes(), clip_frames=4)
    chunk = next(one for one in ChunkReader(data).chunks if (one.tag, one.tile) == (tag, 1))
    with pytest.raises(mc.DamagedFileError, match=warning):
        mc.decode_all(flipped(data, chunk.offset))
    with pytest.warns(mc.MeshCodecWarning, match=warning):
        left = mc.decode_all(flipped(data, chunk.offset), partial=True)
    assert np.array_equal(left[0].positions[8:], mc.decode(data, name=0).positions[8:])


def test_a_cut_file_has_the_first_clips_of_every_object():
    data = mc.encode([with_attributes(), *rocks(2, 12), swarm()], clip_frames=4)
    last_clip = min(one.offset for one in ChunkReader(data).chunks if (one.tag, one.tile) == (b"TRAK", 2))
    with pytest.warns(mc.MeshCodecWarning):
        left = mc.decode_all(data[:last_clip], partial=True)
    assert [one.frame_count for one in left[1:]] == [8, 8, 8]
    assert np.array_equal(left[0].attributes["age"].values[:8], with_attributes().attributes["age"].values[:8])
