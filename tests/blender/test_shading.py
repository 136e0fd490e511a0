"""Presets, the normal error, vertex groups and delivery in the operators, and the preview of normals."""

from pathlib import Path
from runpy import run_path

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import addon, played, select, waving
from tests.blender.test_preview import FRAMES, colors, ramp

# By path, since importing from the repository's root would also bring in its core in place of the zip's.
SCENES, MEASURES = (run_path(Path(__file__).parents[2] / "benchmarks" / name) for name in ("scenes.py", "shading.py"))
turned_degrees, crossed_share = MEASURES["turned_degrees"], MEASURES["crossed_share"]


@pytest.fixture
def source():
    result = waving(cuts=10)
    result.vertex_groups.new(name="Face").add(range(30), 1, "REPLACE")
    return result


def loss_at(source, file, **keywords):
    bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", **keywords)
    decoded = mc.decode(file)
    return mc.compare(mc.Animation(played(source, FRAMES), decoded.faces), decoded)


@pytest.mark.parametrize("target", [{}, {"max_error": 0.05}, {"target": "MAX_ERROR"}, {"target": "NORMAL_ERROR"}])
@pytest.mark.any_blender
def test_a_normal_error_is_kept_alone_or_beside_a_bound(source, file, target):
    assert 0.02 < loss_at(source, file, normal_error=0.1, **target).normal_error <= 0.1


def plain_and_standard(file):
    """The active object's positions, what an explicit 0.1% and the default make of them, and its faces."""
    original = played(bpy.context.object, range(1, bpy.context.scene.frame_end + 1))
    bpy.ops.meshcodec.compress(filepath=file)
    standard = mc.decode(file)
    plain = mc.decode(mc.encode(mc.Animation(original, standard.faces), max_error="0.1%"))
    return original, plain.positions, standard.positions, standard.faces


@pytest.mark.parametrize(("name", "fineness"), [("face", 1), ("door", 6)])
@pytest.mark.any_blender
def test_standard_keeps_the_shading_that_its_bound_alone_loses(file, name, fineness):
    SCENES[name](fineness, frames=12)
    original, *decoded, faces = plain_and_standard(file)
    plain, standard = (np.nanpercentile(turned_degrees(original, one, faces), 99) for one in decoded)
    assert standard <= 3 and plain > 6


@pytest.mark.any_blender
def test_standard_keeps_a_lining_under_its_cloth(file):
    SCENES["lined_cloth"](cuts=14, frames=24)
    original, plain, standard, _ = plain_and_standard(file)
    assert crossed_share(original, standard) < 0.001 and crossed_share(original, plain) > 0.02


def test_a_bound_still_holds_beside_a_normal_error(source, file):
    assert loss_at(source, file, normal_error=20, max_error=1e-4).max_error <= 1e-4
    assert loss_at(source, file, normal_error=0.1, max_error=0.05, limit_normals=False).normal_error > 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"preset": "HERO", "normal_error": 2}, "Give one target"),
        ({"rate": 4, "vertex_group": "Face"}, "needs a preset or max_error"),
        ({"vertex_group": "Hand"}, 'No object has a vertex group "Hand"'),
    ],
)
def test_what_would_be_ignored_is_refused(source, file, keywords, message):
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.meshcodec.compress(filepath=file, **keywords)
    assert not Path(file).exists()


@pytest.mark.any_blender
def test_a_vertex_group_is_finer_in_the_file_and_in_the_comparison(source, file, scene):
    errors = loss_at(source, file, max_error=0.01, vertex_group="Face").vertex_max
    assert errors[:30].max() <= 0.001 < errors[30:].max()
    bpy.ops.meshcodec.compare_codecs(codecs={"wavelet"}, curve_points=0, max_error=0.01, vertex_group="Face")
    assert scene.meshcodec_preview.results[0].size == mc.info(file).size


def test_a_skipped_vertex_group_still_steers(source, file, said):
    keywords = {"max_error": 0.01, "vertex_group": "Face", "skip_attributes": "Face"}
    assert loss_at(source, file, **keywords).vertex_max[:30].max() <= 0.001
    assert not (mc.decode(file).attributes.get("Face") or said("WARNING"))
    assert bpy.ops.meshcodec.bake(**keywords) == {"FINISHED"}


def test_delivery(source, file):
    for delivery in (True, False):
        bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", delivery=delivery, vertex_group="Face")
        assert mc.info(file).objects[0].delivery == delivery


def test_the_preview_shows_how_far_normals_turn(source, scene):
    other = waving(cuts=5)
    select(source, other)
    bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.01)
    preview, result = scene.meshcodec_preview, scene.meshcodec_preview.results[0]
    preview.placement, angles = "OVER", {}
    for entry in preview.copies:
        original = source if len(entry.object.data.vertices) == len(source.data.vertices) else other
        faces = [face.vertices for face in original.data.polygons]
        angles[entry.object] = turned_degrees(played(original, FRAMES), played(entry.object, FRAMES), faces)
    assert result.normal_error == pytest.approx(max(np.percentile(one, 99) for one in angles.values()), rel=0.05)
    scene.frame_set(4)
    for copy, own in angles.items():
        for preview.colors, shown in ("NORMAL_FRAME", own[3]), ("NORMAL_WORST", own.max(0)):
            assert colors(copy) == pytest.approx(ramp(shown / (2 * result.normal_error)), abs=0.02)
    assert preview.legend.hide_viewport and not preview.normal_legend.hide_viewport
    bpy.ops.meshcodec.show_worst(normals=True)
    copy = max(angles, key=lambda one: angles[one].max())
    sample, vertex = FRAMES.index(scene.frame_current), result.normals.worst_vertex
    assert preview.marker.parent == copy
    assert angles[copy][sample, vertex] == pytest.approx(angles[copy].max(), abs=0.01)  # the wave is symmetric
    assert preview.marker.matrix_world.translation[:] == pytest.approx(played(copy, FRAMES)[sample, vertex], abs=1e-4)


def test_a_preview_is_stale_only_for_settings_that_bear_on_it(source, scene):
    sidebar, is_stale = scene.meshcodec, addon("preview.recipe").is_stale
    sidebar.target, sidebar.codec, sidebar.evaluation = "MAX_ERROR", "wavelet", "VIEWPORT"
    bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.001)
    sidebar.normal_error, sidebar.delivery = 1, True
    assert not is_stale(scene.meshcodec_preview, sidebar)
    sidebar.limit_normals = True
    assert is_stale(scene.meshcodec_preview, sidebar)
