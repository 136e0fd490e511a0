"""The JavaScript decoder follows the specification, and has to agree with the Python one."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.codecs.kriging import trained
from tests import rigid_shots, shots
from tests.surface import meshes
from tests.web import node

FROZEN = node.FOLDER.parent / "frozen"
TOLERANCE = 1e-5  # of the diagonal


def rough(side=24, frames=70):
    """A cloth with detail enough for many components."""
    shot = shots.cloth(side, frames, 2)
    x, y, _ = shot.positions[0].T
    t = np.arange(frames)[:, None]
    return shot.replace(positions=shot.positions + (0.02 * np.sin(23 * x * y + 0.4 * t * (x + y)))[..., None])


def textured(triangles=False):
    """Shuffled faces with a rest shape, UVs in two islands, custom normals, and attributes of many types."""
    rng, shot = np.random.default_rng(1), shots.cloth(22, 3)
    quads = shot.faces.corners.reshape(-1, 4)
    faces = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) if triangles else quads
    shot = shot.replace(faces=faces[rng.permutation(len(faces))])
    rest, corners = shot.positions[0], shot.faces.corners
    island = np.repeat(rest[corners.reshape(len(faces), -1)[:, 0], 0] > 0.5, faces.shape[1])
    points = rest[corners].reshape(len(faces), -1, 3)
    normals = np.zeros_like(rest)
    np.add.at(
        normals, corners, np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]).repeat(faces.shape[1], 0)
    )
    attributes = {
        ".rest": mc.Attribute(rest),
        ".normal": mc.Attribute((normals / np.linalg.norm(normals, axis=1, keepdims=True))[corners], "CORNER"),
        "weight": mc.Attribute(np.maximum(rest[:, 2], 0), type="VERTEX_GROUP"),
        "id": mc.Attribute(np.arange(len(rest)) ** 2 - 99),
        "few": mc.Attribute(rng.choice([-0.0, 0.3, 7.1], (len(faces), 2)), "FACE"),
    }
    uvs = rest[corners, :2] / 3 + 0.5 * island[:, None]
    return shot.replace(uv_maps={"UVMap": uvs}, attributes=attributes, sharp_edges=shot.edges[::3])


def in_pieces():
    return rigid_shots.joined([shots.cloth(4, 8, 1 + k / 9) for k in range(30)])


CASES = {
    **{name: (make, {}) for name, make in shots.AWKWARD.items() if name != "loose pieces"},
    **{effort: (rough, {"effort": effort}) for effort in ("fast", "normal", "best")},
    **{preset: (rough, {"preset": preset}) for preset in ("draft", "hero")},
    "long": (lambda: rough(10, 300), {"kg_error": 0.1}),
    "clips": (lambda: rough(14), {"clip_frames": 16, "max_error": 0.01}),
    "bounds": (lambda: rough(14), {"clip_frames": 30, "max_error": np.geomspace(1e-4, 0.02, 196)}),
    "exact": (shots.cloth, {"max_error": 1e-12}),
    "loose pieces": (lambda: shots.loose_pieces(300), {}),
    "copies": (in_pieces, {}),
    "repeats": (shots.with_repeats, {}),
    "dressed": (lambda: [shots.dressed(), shots.dressed("Twin"), shots.cloth()], {}),
    "quads": (textured, {}),
    "triangles": (lambda: textured(True), {}),
    "quads for delivery": (lambda: mc.for_delivery(textured()), {}),
    "triangles for delivery": (lambda: [mc.for_delivery(textured(True)), shots.cloth(5, 3)], {}),
    "untidy faces": (lambda: meshes.surface(meshes.untidy(), 576), {}),
    "untidy faces for delivery": (lambda: mc.for_delivery(meshes.surface(meshes.untidy(), 576)), {}),
    "surfaces of every type": (lambda: [meshes.dressed(5), meshes.painted(), meshes.dressed(3, every_type=True)], {}),
    "surfaces with rest shapes": (lambda: [meshes.hills(12), meshes.hills(9, True), meshes.hills(12)], {}),
    "split surfaces": (lambda: meshes.split(meshes.hills(9)), {}),
    "rocks": (lambda: rigid_shots.rocks(20, with_transform=True), {}),
    "debris": (lambda: rigid_shots.joined([*rigid_shots.rocks(), shots.cloth(6, 40)]), {"clip_frames": 16}),
    "robot": (lambda: rigid_shots.robot(12), {}),
    "swarm": (rigid_shots.swarm, {}),
    "large swarm": (lambda: rigid_shots.swarm(1100, 4), {}),
    "hair": (rigid_shots.hair, {}),
    "attributes": (rigid_shots.with_attributes, {"clip_frames": 5}),
    "exact attributes": (rigid_shots.with_attributes, {"attribute_error": 0}),
}


def assert_agrees(path):
    placed, expected = mc.decode_all(path), mc.decode_all(path, instances=True)
    for found, one, mesh in zip(node.run("dump.js", path), expected, placed, strict=True):
        assert_same(found, one, mesh.positions)


def assert_same(found, expected, positions):
    diagonal = shots.diagonal(mc.Animation(positions))
    np.testing.assert_allclose(np.reshape(found["positions"], positions.shape), positions, 2**-23, TOLERANCE * diagonal)
    for name in "name kind fps frame_start frame_step unit_scale up_axis frame_count".split():  # noqa: SIM905
        assert found[camel(name)] == getattr(expected, name)
    arrays = {"face_sizes": expected.faces.sizes, "corners": expected.faces.corners, **vars(expected)}
    for name in "face_sizes corners loose_edges sharp_edges curve_sizes smooth material_indices".split():  # noqa: SIM905
        np.testing.assert_array_equal(np.ravel(found[camel(name)]), np.ravel(arrays[name]), name)
    assert [one["name"] for one in found["materials"]] == list(expected.materials)
    for name, look in expected.material_looks.items():
        assert found["materials"][expected.materials.index(name)]["color"] == list(look.base_color)
    assert found["omissions"] == list(expected.omissions)
    assert_same_values(found["uvMaps"], expected.uv_maps)
    assert_same_values(found["colors"], {name: one.values for name, one in expected.colors.items()})
    assert_same_values(found["attributes"], {k: one.values for k, one in expected.attributes.items() if k != ".axes"})
    for shape, own in zip(found["instances"], expected.shapes, strict=True):
        assert_same(shape, own, own.positions)


def assert_same_values(found, expected):
    assert {one["name"] for one in found} == set(expected)
    for one in found:
        wanted = expected[one["name"]]
        values = np.ravel(one["values"])[: wanted.size].reshape(wanted.shape)  # of a UV map that moves, the first frame
        if one["animated"] and wanted.dtype.kind == "f":
            np.testing.assert_allclose(values, wanted, 0, TOLERANCE * np.abs(wanted).max(), err_msg=one["name"])
        else:
            np.testing.assert_array_equal(values, wanted, one["name"])  # JavaScript may change the bits of a NaN
            assert np.array_equal(np.signbit(values[values == 0]), np.signbit(wanted[wanted == 0]))


def camel(name):
    return re.sub("_(.)", lambda match: match[1].upper(), name)


def is_for_the_web(path):
    file = mc.info(path)
    return file.version == 2 and all(one.codec == "kriging" for one in file.objects)


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_python(case, tmp_path):
    make, keywords = CASES[case]
    mc.encode_file(make(), tmp_path / "shot.mcodec", **keywords)
    assert_agrees(tmp_path / "shot.mcodec")


@pytest.mark.parametrize("path", [*filter(is_for_the_web, sorted(FROZEN.glob("*.mcodec")))], ids=lambda path: path.stem)
def test_frozen_files(path):
    assert_agrees(path)


@pytest.mark.parametrize("name", ["cow", "dance", "chicken", "jump", "flag"])
def test_public_sequences(name, tmp_path):
    source = Path(os.environ.get("MESHCODEC_DATA", tmp_path), f"{name}.npz")
    if not source.is_file():
        pytest.skip("MESHCODEC_DATA does not name the public sequences")
    mc.encode_file(mc.load(source), tmp_path / "shot.mcodec", max_error="0.1%")
    assert_agrees(tmp_path / "shot.mcodec")


def test_both_decoders_have_the_same_trained_weights():
    text = (node.WEB / "src/kriging/trained.js").read_text("utf-8")
    tables = {name: table.split() for name, table in re.findall(r"const (\w+) = `(.*?)`", text, re.DOTALL)}
    assert tables == {"RESIDUALS": trained.RESIDUALS.split(), "SPECTRA": trained.SPECTRA.split()}
