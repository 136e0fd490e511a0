"""From the sidebar, another try reuses the last samples, unless anything may have changed."""

import bpy
import pytest

import meshcodec_core as mc
from tests.blender.scenes import addon, cloth, grid, keyed, keyframes, select, waving


def is_sampled(source, end=4):
    span = addon("scene.reading.sampling").FrameRange(1, end, 1)
    with addon("preview.hiding").originals_rendering():  # as in any job
        return bool(list(addon("preview.samples").sample_once([source], span, render=True)))


def bake_cache(source):
    with bpy.context.temp_override(point_cache=source.modifiers[0].point_cache):
        bpy.ops.ptcache.bake_from_cache()


@pytest.mark.parametrize("make", [waving, cloth, keyed])
def test_another_target_and_looking_at_the_preview_change_nothing(make, scene):
    source = make()
    assert is_sampled(source)
    samples, staging = addon("preview.samples"), addon("preview.staging")
    for placement in "FLIP", "BESIDE":
        with addon("jobs.workspace").workspace(use_child=False) as space:
            task, sources = addon("jobs.preview_tasks").preview, samples._kept.sources
            variants = task(lambda *_: None, space.folder, sources, {"codec": "hybrid"})
            with samples.disregarding_updates():
                list(staging.stage(variants, [source.session_uid]))
        scene.meshcodec.preset, scene.meshcodec_preview.colors = "HERO", "WORST"
        scene.meshcodec_preview.placement = placement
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
    "an object's property": lambda source, scene: source.__setitem__("wind", 2.0),
    "a cache's range": lambda source, scene: setattr(source.modifiers[0].point_cache, "frame_start", 2),
    "a cache's bake": lambda source, scene: bake_cache(source),
}


@pytest.mark.parametrize("edit", EDITS)
def test_any_edit_means_sampling_again(edit, scene):
    source = cloth()
    assert is_sampled(source)
    EDITS[edit](source, scene)
    assert is_sampled(source)
    assert not is_sampled(source)


@pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
@pytest.mark.parametrize("doubt", ["disabled", "excluded", "file", "image", "python"])
def test_so_does_a_change_that_could_go_unseen(doubt):
    source = waving()
    if doubt == "disabled":
        source.parent = grid("Parent")
        source.parent.hide_viewport = True
    elif doubt == "excluded":
        source.modifiers.new("Cloth", "CLOTH")
        (floor := grid("Floor")).modifiers.new("Collision", "COLLISION")
        bpy.context.scene.collection.objects.unlink(floor)
        bpy.context.scene.collection.children.link(bpy.data.collections.new("Set"))
        bpy.data.collections["Set"].objects.link(floor)
        bpy.context.view_layer.layer_collection.children["Set"].exclude = True
    elif doubt == "image":
        texture = source.modifiers.new("Bumps", "DISPLACE").texture = bpy.data.textures.new("Bumps", "IMAGE")
        texture.image = bpy.data.images.new("Bumps", 2, 2)
    elif doubt == "file":
        source.modifiers.new("Cache", "MESH_CACHE")
    else:
        source.driver_add("location", 0).driver.expression = "len([1, 2])"
    select(source)
    assert is_sampled(source)
    assert is_sampled(source)


def test_a_hidden_rig_and_the_members_of_an_instanced_collection_are_watched():
    bpy.ops.object.armature_add()
    rig, member, group = bpy.context.object, waving(), bpy.data.collections.new("Group")
    member.modifiers.new("Rig", "ARMATURE").object = rig
    rig.hide_set(True)
    bpy.context.scene.collection.objects.unlink(member)
    group.objects.link(member)
    bpy.ops.object.collection_instance_add(collection="Group")
    source = bpy.context.object
    assert is_sampled(source)
    for owner, name, value in (rig.pose.bones[0], "location", (1, 0, 0)), (member.modifiers[0], "height", 2):
        assert not is_sampled(source)
        setattr(owner, name, value)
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


def test_so_does_an_edit_while_the_scene_plays(scene):
    """The next frame evaluates it, and then Blender reports no update."""
    source = waving()
    assert is_sampled(source)
    source.modifiers[0].height = 2
    scene.frame_set(2)
    assert is_sampled(source)
    scene.frame_set(3)
    assert not is_sampled(source)
    addon("preview.samples").discard()
    assert not bpy.app.handlers.frame_change_pre


def test_so_does_a_mode_in_which_strokes_are_not_reported():
    source = waving()
    bpy.ops.object.mode_set(mode="SCULPT")
    assert is_sampled(source)
    assert is_sampled(source)
