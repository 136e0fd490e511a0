"""Compress, import, save, and play in a Blender without the extension."""

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import (
    MODES,
    addon,
    cloth,
    distance,
    imported,
    keyed,
    keyframes,
    played,
    reopened,
    select,
    snapshot,
    waving,
)


def armature_driven():
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    keyframes(rig.pose.bones[0], "location", {1: (0, 0, 0), 6: (1, 2, 0)})
    skin = waving("Skin")
    skin.vertex_groups.new(name=rig.pose.bones[0].name).add(range(20), 1.0, "REPLACE")
    skin.modifiers.new("Armature", "ARMATURE").object = rig
    return skin


def test_every_kind_of_deformer_comes_back_in_every_mode_without_the_extension(tmp_path, file):
    sources, frames = [cloth(), keyed(), armature_driven()], range(1, 7)
    select(*sources)
    assert bpy.ops.meshcodec.compress(filepath=file, target="MAX_ERROR", max_error=0.001) == {"FINISHED"}
    truth = {source.name: played(source, frames) for source in sources}
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    for mode in MODES:
        imported(file, mode=mode)
        assert {one.name for one in bpy.context.selected_objects} == set(truth)
        for one in bpy.context.selected_objects:
            one.name += f" {mode}"
    poses = reopened(tmp_path, frames)
    for name, positions in truth.items():
        assert distance(positions[0], positions[-1]) > 0.05
        for mode in MODES:
            bound = 0.001 + {"COMPACT": 1e-4, "NODES": 1e-5}.get(mode, 0)
            assert distance(played(bpy.data.objects[f"{name} {mode}"], frames), positions) <= bound
            assert distance(poses[f"{name} {mode}"], positions) <= bound


@pytest.mark.any_blender
def test_an_alembic_cache_from_another_tool(data_folder, tmp_path, file, said):
    bpy.ops.wm.alembic_import(filepath=str(data_folder / "Bone_Anim.abc"), as_background_job=False)
    (source,) = [one for one in bpy.context.scene.objects if one.type == "MESH"]
    select(source)
    bpy.ops.meshcodec.compress(filepath=file, max_error=0.001, frame_start=1, frame_end=400)
    copy = imported(file)
    assert "absolute" in said("INFO")
    poses = reopened(tmp_path, range(1, 401))
    assert distance(poses[source.name][0], poses[source.name][200]) > 0.1
    assert distance(poses[copy.name], poses[source.name]) <= 0.001


def test_the_surface_comes_back(file):
    mesh = bpy.data.meshes.new("Shape")
    points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0.5, 2, 0), (0, 1, 0), (2, 0, 1), (3, 3, 3), (4, 4, 4)]
    mesh.from_pydata(points, [(5, 6)], [(0, 1, 2, 3, 4), (2, 1, 5)])
    random = np.random.default_rng(0)
    for name in ("Spare", "Main"):
        mesh.uv_layers.new(name=name).uv.foreach_set("vector", random.random(16))
    mesh.uv_layers["Main"].active_render = True
    mesh.color_attributes.new("Paint", "BYTE_COLOR", "CORNER").data.foreach_set("color", random.random(32))
    mesh.color_attributes.new("Mask", "FLOAT_COLOR", "POINT").data.foreach_set("color", random.random(32))
    mesh.color_attributes.active_color_name = "Mask"
    for material in (bpy.data.materials.new("Silk"), None, bpy.data.materials.new("Gone")):
        mesh.materials.append(material)
    mesh.polygons[1].material_index, mesh.polygons[1].use_smooth = 2, True
    next(edge for edge in mesh.edges if edge.key == (1, 2)).use_edge_sharp = True
    source = bpy.data.objects.new("Shape", mesh)
    bpy.context.scene.collection.objects.link(source)
    select(source)
    bpy.ops.meshcodec.compress(filepath=file)
    bpy.data.materials.remove(bpy.data.materials["Gone"])

    copy = imported(file).data
    assert not copy.validate()
    assert len(copy.vertices) == 8
    for describe in (
        lambda mesh: [(face.vertices[:], face.material_index, face.use_smooth) for face in mesh.polygons],
        lambda mesh: {(edge.key, edge.use_edge_sharp) for edge in mesh.edges},
        lambda mesh: {(layer.name, layer.active_render) for layer in mesh.uv_layers},
        lambda mesh: {(layer.name, layer.data_type, layer.domain) for layer in mesh.color_attributes},
        lambda mesh: mesh.color_attributes.active_color_name,
    ):
        assert describe(copy) == describe(mesh)
    assert copy.materials[:] == [bpy.data.materials["Silk"], None, bpy.data.materials["Gone"]]
    for name, field in (("Main", "vector"), ("Spare", "vector"), ("Paint", "color"), ("Mask", "color")):
        before, after = ([getattr(item, field)[:] for item in one.attributes[name].data] for one in (mesh, copy))
        assert distance(before, after) < 1e-4


@pytest.mark.parametrize("codec", mc.CODECS)
@pytest.mark.any_blender
def test_each_codec_takes_its_options_as_keywords(codec, file):
    source = waving()
    options = {name: option.default for name, option in mc.CODECS[codec].options.described().items()}
    bpy.ops.meshcodec.compress(filepath=file, codec=codec, max_error=0.002, **options)
    assert mc.info(file).objects[0].codec == codec
    assert distance(played(imported(file), range(1, 7)), played(source, range(1, 7))) <= 0.002


@pytest.mark.any_blender
def test_an_option_reaches_the_codec_and_another_codecs_is_refused(file):
    waving()
    results = []
    for scheme in ("2,0", "6,2"):
        bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", scheme=scheme, frame_end=40)
        results.append(mc.decode(file).positions)
    assert not np.array_equal(*results)
    with pytest.raises(RuntimeError, match="has no option 'scheme'"):
        bpy.ops.meshcodec.compress(filepath=file, codec="hybrid", scheme="2,0")


@pytest.mark.parametrize(
    ("settings", "figure", "limit"),
    [
        ({}, "max_error", 0.0029),
        ({"preset": "DRAFT"}, "max_error", 0.0145),
        ({"preset": "HERO"}, "max_error", 0.00029),
        ({"target": "MAX_ERROR"}, "max_error", 0.001),
        ({"target": "KG_ERROR", "kg_error": 0.5}, "kg_error", 0.5),
        ({"rate": 3}, "rate", 3),
        ({"size_kb": 2.5}, "size", 2500),
    ],
)
@pytest.mark.any_blender
def test_each_target_is_met_and_used(settings, figure, limit, file):
    waving(cuts=14)
    bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", frame_end=30, **settings)
    info = mc.info(file)
    assert limit / 2 < getattr(info if figure == "size" else info.objects[0], figure) <= limit


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_error": 0}, "above 0"),
        ({"max_error": 0.1, "rate": 2}, "one target"),
        ({"size_kb": 0.01}, "bytes"),
        ({"frame_start": 9, "frame_end": 3}, "no frames from 9 to 3"),
        ({"filepath": "/no/such/folder/x.mcodec"}, "no folder"),
        ({"filepath": ""}, "No file"),
    ],
)
def test_a_bad_request_changes_neither_the_scene_nor_the_old_file(settings, message, tmp_path):
    waving()
    old = tmp_path / "old.mcodec"
    old.write_bytes(b"old")
    before = snapshot()
    with pytest.raises(RuntimeError, match=message) as caught:
        bpy.ops.meshcodec.compress(**{"filepath": str(old), **settings})
    assert "Traceback" not in str(caught.value)
    assert (snapshot(), old.read_bytes(), list(tmp_path.iterdir())) == (before, b"old", [old])


def test_a_path_may_be_relative_to_the_blend_and_lack_its_extension(tmp_path):
    waving()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.meshcodec.compress(filepath="//布 é")
    assert mc.info(tmp_path / "布 é.mcodec").objects[0].frames == 6
    assert imported("//布 é.mcodec").data.shape_keys


@pytest.mark.parametrize("name", ["a.npz", "a.pc2", "a.mdd", "frames/", "a.obj", "a.ply"])
def test_uncompressed_formats_come_back_in_place(name, tmp_path):
    source = waving()
    source.location = (1, 2, 3)
    bpy.ops.meshcodec.export_input(filepath=f"{tmp_path}/{name}")
    copy = imported(min(tmp_path.iterdir()))
    assert distance(played(copy, range(1, 7)), played(source, range(1, 7))) < 1e-5


def test_several_objects_are_exported_under_their_own_names(tmp_path):
    select(waving("../Left"), waving("Right"))
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "shot.pc2"))
    assert {path.name for path in tmp_path.iterdir()} == {"shot__Left.pc2", "shot_Right.pc2"}


def test_no_two_codecs_share_an_options_name():
    names = [name for codec in mc.CODECS.values() for name in codec.options.described()]
    assert sorted(names) == sorted(addon("settings").OPTIONS)
