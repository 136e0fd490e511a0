"""From the sidebar, another try reuses the last samples, unless anything may have changed."""

import bpy
import pytest

import meshcodec_core as mc
from tests.blender.scenes import addon, cloth, grid, keyed, keyframes, select, waving


def is_sampled(source, end=4):
    span = addon("scene.reading.sampling").FrameRange(1, end, 1)
    return bool(list(addon("preview.samples").sample_once([source], span, render=True)))


@pytest.mark.parametrize("make", [waving, cloth, keyed])
def test_another_target_and_looking_at_the_preview_change_nothing(make, scene):
    source = make()
    assert is_sampled(source)
    samples, staging = addon("preview.samples"), addon("preview.staging")
    for _ in range(2):
        with addon("jobs.workspace").workspace(use_child=False) as space:
            task, sources = addon("jobs.preview_tasks").preview, samples._kept.sources
            variants = task(lambda *_: None, space.folder, sources, {"codec": "hybrid"})
            list(samples.disregarding_updates(staging.stage(variants, [source.session_uid])))
        scene.meshcodec.preset, scene.meshcodec_preview.colors = "HERO", "WORST"
        scene.update_tag()  # as the sidebar does
        bpy.context.view_layer.update()
        scene.frame_set(3)
        assert not is_sampled(source)
    assert is_sampled(source, end=5)


EDITS = {
    "a vertex": lambda source, scene: setattr(source.data.vertices[3], "co", (0, 0, 1)),
    "a modifier": lambda source, scene: setattr(source.modifiers[0].settings, "mass", 2),
    "a render switch": lambda source, scene: setattr(source.modifiers[0], "show_render", False),
    "keys": lambda source, scene: keyframes(source, "location", {6: (1, 0, 0), 1: (0, 0, 0)}),
    "gravity": lambda source, scene: setattr(scene, "gravity", (0, 1, 0)),
    "frame rate": lambda source, scene: setattr(scene.render, "fps", 30),
    "simplify": lambda source, scene: setattr(scene.render, "simplify_subdivision_render", 1),
    "a property": lambda source, scene: scene.__setitem__("wind", [1.0, 2.0]),
    "a new force": lambda source, scene: bpy.ops.object.effector_add(),
    "rendering": lambda source, scene: setattr(source, "hide_render", True),
    "a material": lambda source, scene: source.data.materials.append(bpy.data.materials.new("New")),
    "a name": lambda source, scene: setattr(source, "name", "Other"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_any_edit_means_sampling_again(edit, scene):
    source = cloth()
    assert is_sampled(source)
    EDITS[edit](source, scene)
    assert is_sampled(source)
    assert not is_sampled(source)


@pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
@pytest.mark.parametrize("doubt", ["hidden", "file", "python"])
def test_so_does_a_change_that_could_go_unseen(doubt):
    source = waving()
    if doubt == "hidden":
        source.parent = grid("Parent")
        source.parent.hide_viewport = True
    elif doubt == "file":
        source.modifiers.new("Cache", "MESH_CACHE")
    else:
        source.driver_add("location", 0).driver.expression = "len([1, 2])"
    select(source)
    assert is_sampled(source)
    assert is_sampled(source)


def test_so_does_an_edit_of_a_shape_key_its_curve_or_a_material():
    source = keyed()
    source.data.materials.append(material := bpy.data.materials.new("Silk"))
    keys = source.data.shape_keys
    assert is_sampled(source)
    keys.key_blocks[1].data[0].co.z = 5
    assert is_sampled(source)
    next(addon("scene.keys").curves_of(keys)).keyframe_points[1].co_ui.y = 0.5
    assert is_sampled(source)
    material.roughness = 0.9
    assert is_sampled(source)


def test_the_samplers_warnings_are_repeated():
    source = waving()
    span = addon("scene.reading.sampling").FrameRange(1, 4, 2)
    for _ in range(2):
        with pytest.warns(mc.MeshCodecWarning, match="misses frame 4"):
            list(addon("preview.samples").sample_once([source], span))
