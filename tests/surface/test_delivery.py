import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation import Rigid
from meshcodec_core.delivery import delivery_source
from meshcodec_core.surface.topology import encode_topology
from tests.cli.calls import meshcodec, result
from tests.surface.meshes import contents, grid, surface, untidy


def numbered(side=8):
    """Every element says which it is. A vertex's number is its x."""
    faces, count, random = untidy(side), side * side + 2, np.random.default_rng(0)
    positions = np.concatenate([np.tile(np.arange(count)[:, None], (3, 1, 1)), random.random((3, count, 2))], -1)
    shot = mc.Animation(positions, faces, loose_edges=[[count - 1, 4]])
    corners = len(faces.corners)
    attributes = {
        "face": mc.Attribute(np.arange(len(faces)), "FACE"),
        "corner": mc.Attribute(np.arange(corners), "CORNER"),
        "edge": mc.Attribute(np.tile(shot.edges, (3, 1, 1)), "EDGE"),
        ".normal": mc.Attribute(random.normal(size=(corners, 3)), "CORNER"),
    }
    return shot.replace(
        attributes=attributes,
        sharp_edges=shot.edges[::7],
        smooth=np.arange(len(faces)) % 3 == 0,
        material_indices=np.arange(len(faces)),
        uv_maps={"uv": random.normal(size=(corners, 2))},
        colors={"c": mc.ColorAttribute(random.random((count, 4)))},
    )


def test_everything_follows_its_element():
    shot = numbered()
    made = mc.for_delivery(shot)
    vertices = made.positions[0, :, 0].astype(int)
    faces, corners, edges = (made.attributes[name].values for name in ("face", "corner", "edge"))
    assert np.array_equal(made.positions, shot.positions[:, vertices])
    assert sorted(vertices) == list(range(shot.vertex_count)) != vertices.tolist()
    assert sorted(corners) == list(range(len(corners)))
    assert np.array_equal(vertices[made.faces.corners], shot.faces.corners[corners])
    assert np.array_equal(corners[made.faces.next_corners()], shot.faces.next_corners()[corners])
    assert np.array_equal(np.sort(vertices[made.edges], 1), edges[2])
    assert np.array_equal(vertices[made.loose_edges], shot.loose_edges)
    assert sorted(np.sort(vertices[made.sharp_edges], 1).tolist()) == shot.sharp_edges.tolist()
    assert np.array_equal(made.material_indices, faces)
    assert np.array_equal(made.smooth, shot.smooth[faces])
    assert made.extras == {"delivery": True}


def test_polygons_are_cut_into_the_same_triangles():
    shot = numbered()
    made = mc.for_delivery(shot)
    turns = made.attributes["corner"].values[made.faces.starts] - shot.faces.starts[made.attributes["face"].values]
    assert set(turns[made.faces.sizes == 4]) == {0, 2}
    assert not turns[made.faces.sizes > 4].any()


def test_the_rounding_is_as_promised():
    shot = numbered(30)
    made = mc.for_delivery(shot)
    corners, vertices = made.attributes["corner"].values, made.positions[0, :, 0].astype(int)
    assert np.array_equal(made.uv_maps["uv"], np.rint(shot.uv_maps["uv"][corners] * 8192) / 8192)
    given, kept = shot.attributes[".normal"].values[corners], made.attributes[".normal"].values
    assert np.degrees(np.arctan2(np.linalg.norm(np.cross(given, kept), axis=1), (given * kept).sum(1))).max() < 0.4
    assert len(np.unique(made.colors["c"].values[:, :3])) <= 256
    assert np.abs(made.colors["c"].values - shot.colors["c"].values[vertices]).max() < 0.0045


@pytest.mark.parametrize("faces", [None, [], np.random.default_rng(0).integers(9, size=(60, 4))])
def test_a_second_time_changes_nothing(faces):
    once = mc.for_delivery(numbered() if faces is None else mc.Animation(numbered().positions, faces))
    twice = mc.for_delivery(once.replace(extras={}))
    assert np.array_equal(once.positions, twice.positions)
    assert (once.faces, contents(once)) == (twice.faces, contents(twice))


def test_shapes_and_rigid_tracks_are_reordered_too():
    shape = numbered()
    placing = {".shape": mc.Attribute([0, 0]), ".axes": mc.Attribute(np.tile(np.eye(3), (2, 1, 1)))}
    swarm = mc.Animation(np.zeros((3, 2, 3)), kind="INSTANCES", shapes=[shape], attributes=placing)
    assert np.array_equal(mc.for_delivery(swarm).shapes[0].positions, mc.for_delivery(shape).positions)
    first = mc.FrameSource.of(surface(shape.faces, shape.vertex_count).replace(positions=shape.positions[:1]))
    rigid = Rigid(np.arange(shape.vertex_count), shape.positions[0], lambda start, stop: None)
    made = delivery_source(mc.FrameSource(first.first, 1, first.read, rigid=rigid))
    assert np.array_equal(made.rigid.shape, made.read(0, 1)[0])
    assert np.array_equal(made.rigid.tracks, made.rigid.shape[:, 0])


def face_bytes(shot):
    return len(encode_topology(shot.faces, shot.loose_edges))


def test_shuffled_faces_become_cheap():
    random = np.random.default_rng(0)
    shot = surface(random.permutation(900)[random.permutation(grid(30, 30))], 900)
    assert face_bytes(mc.for_delivery(shot)) < 0.08 * face_bytes(shot)


def test_the_faces_of_jump(sequence):
    jump = sequence("jump")
    assert face_bytes(mc.for_delivery(surface(jump.faces, jump.vertex_count))) < 7200


def test_the_command_makes_describes_and_checks_such_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mc.save(shot := numbered(4), "shot.npz")
    mc.save(shot.replace(positions=shot.positions + 1), "other.npz")
    result("compress shot.npz -o shot.mcodec --delivery")
    assert mc.decode("shot.mcodec").faces == mc.for_delivery(shot).faces
    assert "made for  delivery" in meshcodec("info shot.mcodec")[1]
    (omission,) = result("verify shot.mcodec --against shot.npz")["omissions"]
    assert "delivery" in omission
    assert meshcodec("verify shot.mcodec --against other.npz")[0] == 1
    assert mc.verify("shot.mcodec", mc.for_delivery(shot))[0].omissions == ()


def test_a_batch_takes_delivery_as_a_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mc.save(numbered(3), "shot.npz")
    for flag in ("", " --delivery"):
        assert result("batch shot.npz -o out" + flag)["done"] == 1
    assert mc.info("out/shot.mcodec").objects[0].delivery
