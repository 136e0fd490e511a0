"""What the operators take for the selection, and the file name that they propose for it."""

import bpy
import pytest

import meshcodec_core as mc
from tests.blender.scenes import addon, select, waving


def added(name, data=None, parent=None):
    bpy.context.scene.collection.objects.link(result := bpy.data.objects.new(name, data))
    result.parent = parent
    return result


@pytest.fixture
def character():
    """As a converter leaves one. The rig deforms Object_11 without being its parent, and the cage does not render."""
    rig = added("Armature", bpy.data.armatures.new("Rig"), added("Robot", parent=added("Sketchfab_model")))
    body, coat, cage, _ = (waving(name, 2) for name in ("Object_10", "Object_11", "Cage", "Prop"))
    body.parent, cage.parent, cage.hide_render = added("Hand", parent=rig), rig, True
    coat.modifiers.new("Rig", "ARMATURE").object = rig
    return bpy.data.objects


def stored(file):
    bpy.ops.meshcodec.compress(filepath=file, frame_end=2)
    return [one.name for one in mc.info(file).objects]


def proposed(*objects):
    select(*objects)
    return addon("selection").name_for(addon("selection").selected_geometry(bpy.context))


@pytest.mark.parametrize("root", ["Armature", "Sketchfab_model"])
def test_a_root_alone_stands_for_what_it_carries(root, character, file, said):
    select(character[root])
    assert stored(file) == ["Object_10", "Object_11"]
    assert not said("WARNING")


def test_also_while_flip_hides_that(character, scene, file):
    select(character["Robot"])
    bpy.ops.meshcodec.preview(frame_end=2)
    scene.meshcodec_preview.placement = "FLIP"
    assert stored(file) == ["Object_10", "Object_11"]


def test_beside_geometry_it_adds_nothing_and_what_is_passed_over_is_named(character, file, said):
    select(character["Object_10"], character["Armature"], added("Target"))
    assert (stored(file), said("WARNING")) == (["Object_10"], "")
    select(character["Prop"], character["Armature"], added("Camera", bpy.data.cameras.new("Camera")))
    assert stored(file) == ["Prop"]
    assert '"Armature", "Camera". Select a character' in said("WARNING")
    select(character["Target"])
    assert not bpy.ops.meshcodec.compress.poll()


def test_the_proposed_name_is_the_first_that_says_something(character, scene, tmp_path):
    body, coat, prop = (character[name] for name in ("Object_10", "Object_11", "Prop"))
    assert proposed(body, coat) == proposed(body) == proposed(character["Sketchfab_model"]) == "Robot"
    assert (proposed(prop), proposed(character["Hand"]), proposed(body, prop)) == ("Prop", "Hand", "untitled")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot_12.blend"))
    assert proposed(body, prop) == "shot_12"
    scene.collection.children.link(props := bpy.data.collections.new("Props"))
    for one in body, prop:
        props.objects.link(one)
    assert proposed(body, prop) == "Props"
