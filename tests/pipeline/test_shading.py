"""Presets keep the normals as well as the positions, and a region can have more precision than the rest."""

from itertools import pairwise

import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots
from tests.rigid_shots import joined, moved, rocks, swarm, tumbling


def normal_angles(original, decoded):
    """Degrees for each sample that counts, computed apart from the product's own metric."""
    triangles = np.array([[face[0], *pair] for face in original.faces for pair in pairwise(face[1:])])

    def sums(positions):
        a, b, c = positions.astype(np.float64)[:, triangles].transpose(2, 0, 1, 3)
        products, total, lengths = np.cross(b - a, c - a), np.zeros(positions.shape), np.zeros(positions.shape[:2])
        for corner in triangles.T:
            np.add.at(total, (slice(None), corner), products)
            np.add.at(lengths, (slice(None), corner), np.linalg.norm(products, axis=2))
        return total, lengths

    (before, lengths), (after, _) = sums(original.positions), sums(decoded.positions)
    angles = np.arctan2(np.linalg.norm(np.cross(before, after), axis=2), (before * after).sum(2))
    return np.degrees(angles[np.linalg.norm(before, axis=2) > lengths / 2])


def normal_error(original, decoded):
    return np.percentile(normal_angles(original, decoded), 99)


def graded(side=20, frames=16, power=3):
    """A rippling cloth whose triangles are far smaller towards one corner."""
    points, quads = shots.grid(side)
    points = (0.1 + 0.9 * points) ** power * [1, 1, 0]
    ripples = 0.002 * np.sin(40 * points[:, 0] * (1 + points[:, 1]) + np.arange(frames)[:, None])
    return mc.Animation(shots.waving(points, frames) + ripples[..., None] * [0, 0, 1], quads)


def geometry(data):
    return mc.info(data).sections["geometry"]


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_compare_measures_the_normal_error_as_it_is_defined(scale):
    shot = graded()
    shot = shot.replace(positions=scale * shot.positions, faces=[*shot.faces, shot.faces[200][::-1]])
    rough = shot.positions + scale * np.random.default_rng(0).normal(0, 2e-5, shot.positions.shape)
    rough[9, 45] += scale * 0.002
    loss = mc.compare(shot, rough := shot.replace(positions=rough))
    assert loss.normal_error == pytest.approx(normal_error(shot, rough), rel=0.01)
    assert loss.vertex_normal_max.max() == pytest.approx(normal_angles(shot, rough).max(), rel=0.001)
    assert loss.worst_normal_frame == 9
    assert mc.compare(shot, shot).normal_error == 0


@pytest.mark.parametrize(("preset", "percent", "degrees"), [("draft", 0.5, 12), (None, 0.1, 3), ("hero", 0.01, 0.75)])
def test_a_preset_is_a_bound_and_a_normal_error(preset, percent, degrees):
    shot = graded()
    decoded = mc.decode(data := mc.encode(shot, preset=preset))
    assert shots.distances(shot, decoded).max() <= percent / 100 * shots.diagonal(shot)
    assert 0.7 * degrees < normal_error(shot, decoded) <= mc.info(data).objects[0].normal_error <= degrees
    assert normal_error(shot, mc.decode(mc.encode(shot, max_error=f"{percent}%"))) > degrees


@pytest.mark.parametrize("codec", mc.CODECS)
def test_every_codec_keeps_a_normal_error(codec):
    shot = graded(12, 12)
    shot.positions[:, 60:72] = shot.positions[0, 60:72]  # triangles that no one tile sees
    assert 0.3 < normal_error(shot, mc.decode(mc.encode(shot, codec, normal_error=1, clip_frames=6))) <= 1


def test_spending_bits_by_the_triangles_beats_a_finer_bound_for_all():
    shot = graded(30)
    data = mc.encode(shot)
    bounds = [f"{0.1 * 0.8**k}%" for k in range(8, 24)]
    tightened = next(
        one for bound in bounds if mc.info(one := mc.encode(shot, max_error=bound)).objects[0].normal_error <= 3
    )
    assert geometry(data) < 0.8 * geometry(tightened)


def test_each_object_of_a_group_keeps_its_own_normal_error():
    fine, coarse = graded(), shots.cloth(8, 16)
    coarse.positions[:, 0] = fine.positions[:, 0]  # a seam, so that they must share their tiles
    for given, decoded in zip([fine, coarse], mc.decode_all(mc.encode([fine, coarse], normal_error=2)), strict=True):
        assert 0.8 < normal_error(given, decoded) <= 2


def test_rigid_pieces_and_instances_keep_it_under_a_loose_bound():
    fine = graded()
    objects = [moved((fine.positions[0], fine.faces), tumbling(0)), joined(rocks(3)), swarm()]
    data = mc.encode(objects, max_error=0.05, normal_error=1)
    assert [one.rigid_vertices for one in mc.info(data).objects] == [400, 48, 0]
    objects[2] = mc.decode(mc.encode(objects[2], max_error=1e-5))
    assert all(0.2 < normal_error(*pair) <= 1 for pair in zip(objects, mc.decode_all(data), strict=True))


def with_slivers():
    shot = shots.cloth(12, 10, name="Sheet")
    shot.positions[:, 12:24] = shot.positions[:, :12] + 1e-6 * (shot.positions[:, 12:24] - shot.positions[:, :12])
    return shot


def test_a_preset_stops_at_a_hundred_times_the_precision_and_says_so():
    with pytest.warns(mc.MeshCodecWarning, match="normal error of 'Sheet' reaches .* over 100 times"):
        data = mc.encode(with_slivers())
    assert geometry(data) < 0.7 * geometry(mc.encode(with_slivers(), max_error="0.001%"))


def test_a_normal_error_that_is_asked_for_holds_even_on_slivers():
    assert normal_error(with_slivers(), mc.decode(mc.encode(with_slivers(), normal_error=3))) <= 3


@pytest.mark.parametrize("form", ["one object", "two objects"])
def test_a_lining_stays_under_its_cloth(form):
    def crossings(**target):
        cloth = graded(14, 24, power=1)
        both = [cloth, cloth.replace(positions=cloth.positions - [0, 0, 2e-4])]
        decoded = mc.decode_all(mc.encode(joined(both) if form == "one object" else both, **target))
        heights = np.concatenate([one.positions[..., 2] for one in decoded], 1)
        return (heights[:, :196] <= heights[:, 196:]).mean()

    assert crossings() < 0.001
    assert crossings(max_error="0.1%") > 0.02


@pytest.mark.parametrize("codec", ["kriging", "wavelet"])
@pytest.mark.parametrize("how", ["bounds", "vertex group"])
def test_a_region_can_have_more_precision(how, codec):
    region = np.arange(400) < 60
    shot = graded(power=1).replace(attributes={"Face": mc.Attribute(region, type="VERTEX_GROUP")})
    keywords = (
        {"max_error": np.where(region, 2e-4, 2e-3)} if how == "bounds" else {"max_error": 2e-3, "vertex_group": "Face"}
    )
    data = mc.encode(shot, codec, clip_frames=8, **keywords)
    errors = shots.distances(shot, mc.decode(data))
    assert errors[:, region].max() <= 2e-4 < errors.max() <= 2e-3
    assert geometry(data) < 0.85 * geometry(mc.encode(shot, codec, max_error=2e-4, clip_frames=8))


def test_a_vertex_group_that_is_left_out_still_steers_the_bounds():
    region = np.arange(144) < 30
    shot = shots.cloth().replace(attributes={"Face": mc.Attribute(region, type="VERTEX_GROUP")})
    decoded = mc.decode(mc.encode(shot, max_error=2e-3, vertex_group="Face", skip_attributes="*"))
    errors = shots.distances(shot, decoded)
    assert errors[:, region].max() <= 2e-4 < errors.max() and "Face" not in decoded.attributes


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"preset": "best"}, "choose from draft, standard, hero"),
        ({"preset": "hero", "max_error": 0.1}, "one target"),
        ({"size": 900, "normal_error": 2}, "one target"),
        ({"normal_error": 0}, "above 0"),
        ({"max_error": np.ones(5)}, "5 bounds, but there are 144 vertices"),
        ({"max_error": np.zeros(144)}, "above 0"),
        ({"vertex_group": "Face"}, 'no object has a vertex group "Face"'),
        ({"vertex_group": "Face", "rate": 2}, "needs a preset or max_error"),
    ],
)
def test_targets_that_make_no_sense_are_refused(keywords, message):
    with pytest.raises(mc.InputError, match=message):
        mc.encode(shots.cloth(), **keywords)


def test_a_trial_moves_precision_to_where_it_buys_the_most(monkeypatch):
    shot = graded(30, 40)
    shot.positions[:] += np.random.default_rng(0).normal(0, 1e-4, shot.positions.shape)
    data = mc.encode(shot)
    monkeypatch.setattr("meshcodec_core.encoding.tiles.shaded._BALANCED_BITS", 10**9)
    assert normal_error(shot, mc.decode(data)) <= 3
    assert geometry(data) < 0.85 * geometry(mc.encode(shot))
