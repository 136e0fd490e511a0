import json
import re

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import ROUNDING, addon, distance, evaluated, keyframes, played, select, snapshot, waving

FRAMES = range(1, 7)


@pytest.fixture
def source():
    result = waving(cuts=10)
    result.data.materials.append(bpy.data.materials.new("Silk"))
    return result


@pytest.fixture
def preview(source, scene):
    assert bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.01) == {"FINISHED"}
    return scene.meshcodec_preview


def errors_over(preview, source):
    """(frames, vertices, 3) with the copy in the original's place."""
    preview.placement = "OVER"
    return played(preview.copies[0].object, FRAMES) - played(source, FRAMES)


def colors(copy):
    return np.array([item.color[:3] for item in evaluated(copy).data.attributes["Heat Map"].data])


def ramp(shares):
    stops = addon("preview.heat_map").RAMP
    return np.stack([np.interp(shares, np.linspace(0, 1, len(stops)), channel) for channel in stops.T], 1)


def test_it_shows_what_compress_would_write(preview, source, file):
    copy, result = preview.copies[0].object, preview.results[0]
    assert played(copy, FRAMES)[..., 0].min() > played(source, FRAMES)[..., 0].max()
    assert bpy.context.selected_objects == [source]
    bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", max_error=0.01)
    assert (result.size, result.ratio) == pytest.approx((mc.info(file).size, mc.info(file).ratio))
    assert np.linalg.norm(errors_over(preview, source), axis=2).max() == pytest.approx(result.max_error, abs=ROUNDING)
    assert distance(played(copy, FRAMES), mc.decode(file).positions) < ROUNDING


def test_previewing_again_replaces_it_even_with_the_copy_selected(preview):
    before, keys = snapshot()["datablocks"], len(bpy.data.shape_keys)
    select(preview.copies[0].object)
    bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.001)
    assert snapshot()["datablocks"] | {"shape_keys": []} == before | {"shape_keys": []}
    assert len(bpy.data.shape_keys) == keys
    assert preview.results[0].max_error <= 0.001


def test_one_button_removes_every_trace(source, scene):
    before = snapshot()
    bpy.ops.meshcodec.preview(codec="pdct")
    scene.meshcodec_preview.colors, scene.meshcodec_preview.placement = "FRAME", "FLIP"
    bpy.ops.meshcodec.show_worst()
    scene.frame_set(1)
    bpy.ops.meshcodec.clear_preview()
    assert snapshot() == before
    assert not bpy.ops.meshcodec.clear_preview.poll()


def test_parts_that_the_user_deleted_do_no_harm(preview, source):
    for part in (preview.copies[0].object, preview.legend, preview.marker, source):
        bpy.data.objects.remove(part)
    addon("preview.display").refresh(preview)
    with pytest.raises(RuntimeError, match="preview again"):
        bpy.ops.meshcodec.show_worst()
    bpy.ops.meshcodec.clear_preview()
    assert not bpy.data.objects


def test_flip_shows_one_at_a_time(preview, source):
    def visible():
        bpy.context.view_layer.update()
        return source.visible_get(), preview.copies[0].object.visible_get()

    preview.placement = "FLIP"
    assert visible() == (False, True)
    bpy.ops.meshcodec.preview(codec="wavelet")
    assert visible() == (False, True)
    preview.show_original = True
    assert visible() == (True, False)
    preview.placement = "BESIDE"
    assert visible() == (True, True)


@pytest.mark.parametrize("keyed", [False, True])
def test_flip_renders_only_what_it_shows(keyed, source, scene, tmp_path):
    if keyed:
        keyframes(source, "hide_render", {6: True, 1: False})
    bpy.ops.meshcodec.preview(codec="wavelet")
    preview = scene.meshcodec_preview
    preview.copies[0].object.location.x = 3  # so that a picture can tell them apart
    bpy.ops.object.camera_add(location=(1.5, 0, 10))
    scene.camera, scene.render.filepath = bpy.context.object, str(tmp_path / "render.png")
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x, scene.render.resolution_y, scene.render.film_transparent = 16, 16, True

    def rendered():
        scene.frame_set(scene.frame_current + 1)
        bpy.ops.render.render(write_still=True)
        row = np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (16, 16, 4))[9, :, 3]
        return row[4] > 0.5, row[11] > 0.5

    preview.placement = "FLIP"
    assert rendered() == (False, True)
    preview.show_original = True
    assert rendered() == (True, False)
    preview.show_original = False
    bpy.ops.meshcodec.clear_preview()
    assert rendered() == (True, False)
    scene.frame_set(6)
    assert source.hide_render == keyed


def test_flip_does_not_get_into_a_file_or_show_what_the_user_hid(preview, source, scene, file):
    preview.placement = "FLIP"
    bpy.ops.meshcodec.compress(filepath=file, codec="wavelet")
    visible = mc.decode(file).attributes.get(".visible")
    assert visible is None or visible.values.all()
    assert source.hide_render
    preview.placement = "OVER"
    source.hide_render = True
    source.hide_set(True)
    preview.placement = "FLIP"
    bpy.ops.meshcodec.clear_preview()
    assert source.hide_render and source.hide_get()


def test_the_result_names_its_target_and_knows_when_it_is_stale(source, scene):
    preview, sidebar = scene.meshcodec_preview, scene.meshcodec

    def is_stale():
        return addon("preview.recipe").is_stale(preview, sidebar)

    sidebar.codec = "wavelet"
    bpy.ops.meshcodec.preview(codec="wavelet", evaluation=sidebar.evaluation)
    assert preview.target == "Standard"
    changes = (sidebar, "preset", "HERO"), (sidebar, "target", "RATE"), (sidebar, "codec", "pca")
    for owner, name, value in (*changes, (sidebar, "frame_step", 2), (scene, "frame_end", 9)):
        before = getattr(owner, name)
        assert not is_stale()
        setattr(owner, name, value)
        assert is_stale()
        setattr(owner, name, before)
    sidebar.max_error, sidebar.clusters, sidebar.frame_end, sidebar.curve_points = 0.5, 3, 4, 1  # none is in use
    assert not is_stale()
    bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.002)
    assert preview.target == "Max Error 2 mm"
    assert is_stale()


def test_the_heat_map_shows_the_true_error(preview, source, scene):
    shares = np.linalg.norm(errors_over(preview, source), axis=2) / preview.results[0].max_error
    copy = preview.copies[0].object
    preview.colors = "FRAME"
    for frame in (2, 5):
        scene.frame_set(frame)
        assert distance(colors(copy), ramp(shares[frame - 1])) < 0.01
    preview.colors = "WORST"
    assert distance(colors(copy), ramp(shares.max(0))) < 0.01
    assert not preview.legend.hide_render
    preview.colors = "MATERIALS"
    assert [slot.material.name for slot in evaluated(copy).material_slots] == ["Silk"]
    assert preview.legend.hide_render


def test_the_heat_map_shows_in_renders(preview, scene, tmp_path):
    bpy.ops.object.camera_add(location=(preview.spacing, 0, 2.5))
    scene.camera, scene.render.filepath = bpy.context.object, str(tmp_path / "render.png")
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 16

    def saturation():
        bpy.ops.render.render(write_still=True)
        return np.ptp(np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (-1, 4))[:, :3], axis=1).mean()

    assert saturation() < 0.02
    preview.colors = "WORST"
    assert saturation() > 0.1


def test_exaggerate_magnifies_the_error(preview, source):
    errors = errors_over(preview, source)
    preview.exaggerate = 20
    assert distance(errors_over(preview, source), 20 * errors) < 20 * ROUNDING


def test_the_worst_frame_and_vertex_are_found(preview, source, scene):
    lengths = np.linalg.norm(errors_over(preview, source), axis=2)
    result = preview.results[0]
    assert lengths[int(result.worst_frame) - 1, result.worst_vertex] == pytest.approx(lengths.max(), abs=ROUNDING)
    preview.placement = "BESIDE"
    scene.frame_set(99)
    bpy.ops.meshcodec.show_worst()
    assert scene.frame_current == result.worst_frame
    place = played(result.worst_copy, [scene.frame_current])[0, result.worst_vertex]
    assert distance(evaluated(preview.marker).matrix_world.translation, place) < ROUNDING


@pytest.mark.parametrize("settings", [{"codec": "pdct", "clusters": 4}, {"codec": "gft", "segments": 3}])
def test_regions_get_a_colour_each(settings, source, scene, file):
    bpy.ops.meshcodec.compress(filepath=file, **settings)
    bpy.ops.meshcodec.preview(**settings)
    scene.meshcodec_preview.colors = "REGIONS"
    for frame in (1, 6):
        scene.frame_set(frame)
        regions, shown = mc.regions(file)[frame - 1], colors(scene.meshcodec_preview.copies[0].object).round(3)
        assert len(set(regions)) > 1
        assert np.array_equal(regions[:, None] == regions, (shown[:, None] == shown).all(2))


@pytest.mark.any_blender
def test_compared_codecs_stand_in_a_labelled_row_with_a_report(source, scene, tmp_path):
    page = tmp_path / "report.html"
    bpy.ops.meshcodec.compare_codecs(codecs={"wavelet", "hybrid", "pca"}, max_error=0.005, filepath=str(page))
    preview, truth = scene.meshcodec_preview, played(source, FRAMES)
    report = {mc.CODECS[row["codec"]].label: row for row in json.loads(page.with_suffix(".json").read_text())["codecs"]}
    assert {result.name: result.size for result in preview.results} == {name: report[name]["size"] for name in report}
    for column, (result, copy) in enumerate(zip(preview.results, preview.copies, strict=True), 1):
        offset = np.array([column * preview.spacing, 0, 0])
        assert distance(played(copy.object, FRAMES) - offset, truth) <= 0.005 + ROUNDING
        assert result.label.matrix_world.translation.x == pytest.approx(offset[0], abs=0.01)
        assert result.label.data.polygons
        assert result.seconds > 0
    assert "<svg" in page.read_text("utf-8")
    assert "hybrid" in page.with_suffix(".csv").read_text("utf-8")


@pytest.mark.any_blender
def test_the_report_has_the_panels_words_and_units(source, scene, tmp_path):
    scene.unit_settings.scale_length = 0.1
    bpy.ops.meshcodec.compare_codecs(codecs={"pdct", "hybrid"}, curve_points=0, filepath=str(tmp_path / "a.html"))
    page = (tmp_path / "a.html").read_text("utf-8")
    headings, *rows = (re.findall(r">([^<>]+)</t[hd]>", row) for row in re.findall(r"<tr>.*?</tr>", page))
    assert "At Standard," in page
    for result, row in zip(scene.meshcodec_preview.results, rows, strict=True):
        shown = {"Codec": result.name} | addon("ui.result").figures_of(result)
        assert shown.items() <= dict(zip(headings, row, strict=True)).items()
        assert shown["Max Error"].endswith(" mm")


@pytest.mark.parametrize(("given", "other"), [("a.html", "a.json"), ("a.html", "a.csv"), ("a.v2", "a.html")])
@pytest.mark.any_blender
def test_a_report_replaces_only_its_own_side_files(given, other, source, tmp_path):
    def compare():
        bpy.ops.meshcodec.compare_codecs(codecs={"hybrid"}, curve_points=0, filepath=str(tmp_path / given))

    compare()
    compare()
    (tmp_path / other).write_text("the user's")
    with pytest.raises(RuntimeError, match=f"{other} is in the way"):
        compare()
    assert (tmp_path / other).read_text() == "the user's"


def test_removing_it_spares_what_the_user_added_or_kept(preview, source, scene):
    collection, kept = bpy.data.collections["MeshCodec Preview"], preview.copies[0].object
    guest, folder = bpy.data.objects.new("Guest", None), bpy.data.collections.new("Folder")
    collection.objects.link(guest)
    collection.children.link(folder)
    collection.objects.unlink(kept)
    scene.collection.objects.link(kept)
    before = played(kept, FRAMES)
    bpy.ops.meshcodec.clear_preview()
    assert set(scene.objects) == {source, guest, kept}
    assert list(scene.collection.children) == [folder]
    assert distance(played(kept, FRAMES), before) <= ROUNDING
    assert not kept.modifiers


def test_it_follows_the_original_under_time_stretching(source, scene):
    scene.render.frame_map_new = 200
    bpy.ops.meshcodec.preview(codec="wavelet", max_error=0.001)
    assert np.linalg.norm(errors_over(scene.meshcodec_preview, source), axis=2).max() <= 0.001 + ROUNDING


@pytest.mark.parametrize("target", ["RATE", "PRESET"])
def test_a_value_for_another_target_is_not_ignored(source, target):
    with pytest.raises(RuntimeError, match="max_error would be ignored"):
        bpy.ops.meshcodec.preview(target=target, max_error=0.01)
