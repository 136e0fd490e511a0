"""Preview and Compare Codecs show all that can be sampled."""

import json

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.reading import Nodes, in_viewport
from tests.blender.scenes import ROUNDING, addon, distance, evaluated, grid, keyframes, played, select, snapshot, waving

FRAMES = range(1, 7)
BOUND = 0.01


def previewed(*objects, **settings):
    select(*objects)
    bpy.ops.meshcodec.preview(max_error=BOUND, **settings)
    preview = bpy.context.scene.meshcodec_preview
    preview.placement = "OVER"
    return preview


def values(data, name, field, width=1):
    found = np.empty((len(data.attributes[name].data), width), np.float32)
    data.attributes[name].data.foreach_get(field, found.ravel())
    return found


def shares_shown(data):
    """How far up the ramp each point's colour is. Green rises all the way."""
    greens = addon("preview.heat_map").RAMP[:, 1]
    return np.interp(values(data, "Heat Map", "color", 4)[:, 1], greens, np.linspace(0, 1, len(greens)))


def tumbling(index):
    rock = grid(f"Rock {index}", 3)
    rock.scale = (1 + index, 1, 2)
    keyframes(rock, "rotation_euler", {1: (0, index, 0), 6: (1, 2, 3)})
    keyframes(rock, "location", {1: (3 * index, 0, 0), 6: (index, 2, 3)})
    return rock


def hair():
    data = bpy.data.hair_curves.new("Hair")
    data.add_curves([4] * 10)
    data.attributes["position"].data.foreach_set("vector", np.random.default_rng(0).random(120))
    bpy.context.scene.collection.objects.link(source := bpy.data.objects.new("Hair", data))
    nodes = Nodes(source)
    sway = nodes.math("SINE", nodes.math("MULTIPLY", nodes.frame(), nodes.add("InputIndex")))
    nodes.give(nodes.add("SetPosition", nodes.input, Offset=sway))
    return source


def cloud():
    nodes = Nodes(source := waving("Cloud"))
    nodes.give(nodes.add("MeshToPoints", nodes.input))
    return source


def swarm():
    nodes = Nodes(source := waving("Swarm"))
    cube = nodes.add("MeshCube", (0.1, 0.1, 0.1))
    nodes.give(nodes.add("InstanceOnPoints", nodes.input, Instance=cube, Rotation=nodes.add("InputPosition")))
    return source


def test_each_of_several_objects_shows_its_own_error_in_world_space(scene):
    sources = [waving(), tumbling(1), tumbling(2)]
    preview = previewed(*sources)
    copies = [scene.objects[f"{source.name} (Kriging)"] for source in sources]
    assert [copy.data.shape_keys is None for copy in copies] == [False, True, True]
    errors = [played(copy, FRAMES) - played(source, FRAMES) for copy, source in zip(copies, sources, strict=True)]
    largest = preview.results[0].max_error
    assert max(np.linalg.norm(own, axis=2).max() for own in errors) == pytest.approx(largest, abs=ROUNDING)
    preview.colors, preview.exaggerate = "FRAME", 10
    for copy, source, own in zip(copies, sources, errors, strict=True):
        assert distance(played(copy, [4]) - played(source, [4]), 10 * own[3:4]) < 10 * ROUNDING
        assert np.abs(shares_shown(evaluated(copy).data) - np.linalg.norm(own[3], axis=1) / largest).max() < 0.02


def test_the_marker_finds_the_worst_vertex_of_a_rigid_object(scene):
    preview = previewed(tumbling(2))
    bpy.ops.meshcodec.show_worst()
    result = preview.results[0]
    place = played(result.worst_copy, [scene.frame_current])[0, result.worst_vertex]
    assert distance(evaluated(preview.marker).matrix_world.translation, place) < ROUNDING


@pytest.mark.parametrize(("make", "kind"), [(hair, "CURVES"), (cloud, "POINTCLOUD")])
def test_hair_and_points_come_as_themselves_with_a_heat_map(make, kind, scene, tmp_path):
    source = make()
    select(source)
    before = snapshot()
    preview = previewed(source)
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "true.npz"))
    preview.colors = "FRAME"
    scene.frame_set(3)
    copy = evaluated(preview.copies[0].object)
    assert copy.type == kind
    errors = np.linalg.norm(
        values(copy.data, "position", "vector", 3) - mc.load(tmp_path / "true.npz").positions[2], axis=1
    )
    assert 0 < errors.max() <= BOUND
    assert np.abs(shares_shown(copy.data) - errors / preview.results[0].max_error).max() < 0.02
    scene.frame_set(1)
    bpy.ops.meshcodec.clear_preview()
    assert snapshot() == before


def test_instances_stay_instances_and_each_has_the_colour_of_its_error():
    source = swarm()
    preview = previewed(source)
    copy, truth = preview.copies[0].object, in_viewport(source, 3).reshape(-1, 8, 3)
    assert np.linalg.norm(in_viewport(copy, 3).reshape(truth.shape) - truth, axis=2).max() <= BOUND
    assert len(copy.data.vertices) == len(preview.copies[0].errors.data.vertices) == 49
    preview.colors, misses = "FRAME", []
    for entry in bpy.context.evaluated_depsgraph_get().object_instances:
        if entry.is_instance and entry.parent.original == copy:
            assert entry.object.data.color_attributes.active_color_name == "Heat Map"  # for Solid views
            corners = np.array([entry.matrix_world @ vertex.co for vertex in entry.object.data.vertices])
            error = np.linalg.norm(truth - corners, axis=2).max(1).min()
            misses.append(np.abs(shares_shown(entry.object.data) - error / preview.results[0].max_error).max())
    assert len(misses) == 49
    assert max(misses) < 0.1  # half a shade, and the shape's own error


def test_attributes_visibility_and_live_modifiers_play(scene):
    nodes = Nodes(source := waving())
    nodes.give(nodes.add("StoreNamedAttribute", nodes.input, Name="wet", Value=nodes.frame()))
    source.modifiers.new("Smooth", "SUBSURF")
    keyframes(source, "hide_render", {1: False, 5: True})
    preview = previewed(source, live_modifiers=True)
    preview.colors, copy = "WORST", preview.copies[0].object
    assert len(copy.data.vertices) == 49
    assert distance(played(copy, [2, 4]), played(source, [2, 4])) <= BOUND
    assert values(evaluated(copy).data, "wet", "value") == pytest.approx(4, abs=0.01)
    assert shares_shown(evaluated(copy).data).max() > 0.5
    preview.placement, preview.show_original = "FLIP", True
    scene.frame_set(2)
    assert copy.hide_render and not copy.visible_get()
    preview.show_original = False
    for frame in (3, 5, 2):
        scene.frame_set(frame)
        assert (source.hide_render, copy.hide_render) == (True, frame == 5)


@pytest.mark.any_blender
def test_codecs_are_compared_on_a_whole_selection_as_it_would_be_compressed(scene, tmp_path, file):
    select(waving(), tumbling(1), swarm(), hair())
    settings = {"max_error": BOUND, "frame_end": 4}
    bpy.ops.meshcodec.compare_codecs(
        codecs={"kriging", "pdct"}, curve_points=0, all_selected=True, filepath=str(tmp_path / "a.html"), **settings
    )
    preview = scene.meshcodec_preview
    preview.colors = "REGIONS"
    assert len(preview.copies) == 8
    bpy.ops.meshcodec.compress(filepath=file, **settings)
    report, info = json.loads((tmp_path / "a.json").read_text()), mc.info(file)
    assert preview.results["Kriging"].size == report["codecs"][0]["size"] == info.size
    assert report["raw_size"] == info.raw_size
    assert preview.results["Kriging"].max_error == pytest.approx(report["codecs"][0]["max_error"])


def test_a_script_compares_on_the_active_object_unless_it_asks_for_all(scene, said):
    select(waving("Active"), waving("Other"))
    bpy.ops.meshcodec.compare_codecs(codecs={"hybrid"}, curve_points=0)
    assert [entry.object.name for entry in scene.meshcodec_preview.originals] == ["Active"]
    assert "all_selected" in said("WARNING")


@pytest.mark.parametrize("make", [swarm, hair])
def test_a_copy_that_the_user_moved_out_keeps_all_that_it_plays_with(make, scene):
    preview = previewed(make())
    kept = preview.copies[0].object
    scene.collection.objects.link(kept)

    def shown():
        scene.frame_set(4)
        return in_viewport(kept, 4) if make is swarm else values(evaluated(kept).data, "position", "vector", 3)

    before = shown()
    bpy.ops.meshcodec.clear_preview()
    assert distance(shown(), before) == 0
    assert not [
        block.name
        for block in (*bpy.data.objects, *bpy.data.node_groups)
        if "Heat" in block.name or "Errors" in block.name
    ]
