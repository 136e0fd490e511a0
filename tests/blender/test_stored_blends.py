"""What each release saved in a .blend opens whole. Never replace these files: see freeze.py."""

import shutil
from ast import literal_eval
from pathlib import Path

import bpy
import pytest

from tests.blender.scenes import MODES, ROUNDING, addon, distance, played, select

FRAMES = range(1, 7)
BOUND = 0.001 + ROUNDING


def open_copy(name, folder):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(Path(__file__).with_name(name), folder)))
    return bpy.context.scene


def apart(first, second):
    return distance(*(played(bpy.data.objects[name], FRAMES) for name in (first, second)))


def check_the_preview_is_shown_and_cleared(folder):
    """It was saved in Flip, with a heat map on, and must outlive another save."""
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "again.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "again.blend"))
    preview = bpy.context.scene.meshcodec_preview
    preview.placement, preview.colors = "OVER", "FRAME"
    assert apart(preview.copies[0].object.name, "Wave") == pytest.approx(preview.results[0].max_error, abs=ROUNDING)
    bpy.ops.meshcodec.clear_preview()
    assert bpy.data.objects["Wave"].visible_get()


def test_the_first_releases_preview(tmp_path):
    open_copy("first_release_preview.blend", tmp_path)
    check_the_preview_is_shown_and_cleared(tmp_path)
    assert bpy.data.objects.keys() == ["Wave"]
    assert not (bpy.data.node_groups or bpy.data.materials or bpy.data.collections or bpy.data.actions)


@pytest.fixture
def second(tmp_path):
    return open_copy("second_release.blend", tmp_path)


def test_the_second_releases_settings(second):
    saved = literal_eval(bpy.data.texts["Settings"].as_string())
    assert (saved["target"], saved["preset"], saved["codec"]) == ("NORMAL_ERROR", "HERO", "hybrid")
    assert {name: getattr(second.meshcodec, name) for name in saved} == saved


@pytest.mark.parametrize("mode", MODES)
def test_its_imports_play_and_the_cache_comes_back(mode, second):
    assert 0 < apart(mode, "Wave") <= BOUND + 1e-4 * (mode == "COMPACT")


def test_its_bakes_play_and_are_restored(second):
    pairs = ("Baked Wave", "Wave"), ("Baked Keys", "Keys")
    assert all(apart(*pair) <= BOUND for pair in pairs)
    select(*(bpy.data.objects[baked] for baked, _ in pairs))
    bpy.ops.meshcodec.restore()
    assert [apart(*pair) for pair in pairs] == [0, 0]
    assert [one.type for one in bpy.data.objects["Baked Wave"].modifiers] == ["WAVE"]
    assert bpy.data.objects["Baked Keys"].data.shape_keys


def test_its_preview(second, tmp_path):
    preview = second.meshcodec_preview
    assert (preview.placement, preview.colors) == ("FLIP", "NORMAL_WORST")
    assert addon("preview.recipe").is_stale(preview, second.meshcodec)
    assert bpy.ops.meshcodec.show_worst(normals=True) == {"FINISHED"}
    check_the_preview_is_shown_and_cleared(tmp_path)
    assert set(bpy.context.scene.objects.keys()) == {*MODES, "Wave", "Keys", "Baked Wave", "Baked Keys"}
