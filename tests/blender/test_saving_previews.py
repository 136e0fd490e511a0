"""A preview stays out of the saved .blend unless it is kept, and saving changes nothing."""

import bpy
import pytest

from tests.blender.scenes import ROUNDING, addon, distance, played, reopened, snapshot, waving

FRAMES = range(1, 7)


@pytest.fixture
def blend(tmp_path):
    return tmp_path / "shot.blend"


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False)
    return path.stat().st_size


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.scene.meshcodec_preview


@pytest.mark.any_blender
def test_a_comparison_is_not_saved_and_saving_does_not_remove_it(scene, blend):
    waving(cuts=60)
    plain, names = save(blend), snapshot()["datablocks"]
    bpy.ops.meshcodec.compare_codecs(codecs={"wavelet", "hybrid"}, curve_points=0)
    scene.meshcodec_preview.colors = "WORST"
    copy = scene.meshcodec_preview.copies[0].object
    before, poses = snapshot(), played(copy, [1])
    figures = [addon("ui.result").figures_of(result) for result in scene.meshcodec_preview.results]
    assert save(blend) < plain + 5000  # a single frame of a copy takes 45 kB
    assert [addon("ui.result").figures_of(result) for result in scene.meshcodec_preview.results] == figures
    assert snapshot() == before
    assert distance(played(copy, [1]), poses) == 0
    bpy.ops.meshcodec.clear_preview()
    assert snapshot()["datablocks"] == names
    assert not reopen(blend).results
    assert snapshot()["datablocks"] == names
    assert (snapshot()["shading"], snapshot()["notes"]) == ("MATERIAL", [])


def test_the_saved_file_has_the_original_that_flip_hid_and_all_of_the_users(scene, blend, tmp_path):
    source = waving()
    bpy.ops.meshcodec.preview(codec="wavelet")
    preview = scene.meshcodec_preview
    collection, copy = preview.collection, preview.copies[0].object
    guest, twin = bpy.data.objects.new("Guest", None), bpy.data.objects.new("Twin", copy.data)
    collection.objects.link(guest)
    collection.children.link(bpy.data.collections.new("Folder"))
    collection.children["Folder"].objects.link(twin)
    preview.placement = "FLIP"
    poses, before = played(twin, FRAMES), snapshot()
    assert distance(reopened(tmp_path, FRAMES)["Twin"], poses) < ROUNDING
    assert snapshot() == before
    assert source.hide_render
    reopen(tmp_path / "saved.blend")
    assert {one.name: one.visible_get() and not one.hide_render for one in bpy.context.scene.objects} == {
        "Wave": True,
        "Guest": True,
        "Twin": True,
    }


def test_a_kept_preview_is_saved_whole(scene, blend):
    waving()
    bpy.ops.meshcodec.preview(codec="wavelet")
    preview = scene.meshcodec_preview
    preview.keep, preview.placement = True, "FLIP"
    poses = played(preview.copies[0].object, FRAMES)
    save(blend)
    assert not preview.show_original
    preview = reopen(blend)
    assert not bpy.data.objects["Wave"].hide_render
    preview.show_original = False
    assert distance(played(preview.copies[0].object, FRAMES), poses) == 0
    bpy.ops.meshcodec.clear_preview()
    assert bpy.data.objects.keys() == ["Wave"]


def test_a_failed_save_leaves_the_preview(scene, tmp_path):
    waving()
    bpy.ops.meshcodec.preview(codec="wavelet")
    scene.meshcodec_preview.placement = "FLIP"
    before = snapshot()
    with pytest.raises(RuntimeError):
        save(tmp_path / "missing" / "shot.blend")
    assert snapshot() == before
    assert not any(one.is_runtime_data for one in bpy.data.objects)
