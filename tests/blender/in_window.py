"""What test_window.py runs in Blender's real window, where operators are modal. It prints PASSED at its end."""

import os
import sys
import traceback

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

status = sys.modules["bl_ext.user_default.meshcodec.jobs.operator"].status


def view():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    return {"window": window, "area": area, "region": area.regions[-1]}


def press(key, **modifiers):
    view()["window"].event_simulate("MOUSEMOVE", "NOTHING", x=200, y=300)
    for value in ("PRESS", "RELEASE"):
        view()["window"].event_simulate(key, value, x=200, y=300, **modifiers)
    yield from range(3)


def start(operator, **keywords):
    with bpy.context.temp_override(**view()):
        assert operator("INVOKE_DEFAULT", True, **keywords) == {"RUNNING_MODAL"}


def run(operator, **keywords):
    start(operator, **keywords)
    while status.steps:
        yield
    yield


def check_all_is_in_view_and_readable(preview):
    regions, looking = {one.type: one for one in view()["area"].regions}, view()["area"].spaces.active.region_3d
    caption = preview.results[0].label
    for member in (preview.originals[0].object, preview.copies[0].object, caption):
        shown = member.evaluated_get(bpy.context.evaluated_depsgraph_get())
        for vertex in shown.data.vertices:
            x, y = location_3d_to_region_2d(regions["WINDOW"], looking, shown.matrix_world @ vertex.co)
            assert regions["TOOLS"].width < x < regions["WINDOW"].width - regions["UI"].width
            assert 0 < y < regions["WINDOW"].height
            assert -(looking.view_matrix @ shown.matrix_world @ vertex.co).z < view()["area"].spaces.active.clip_end
    front = caption.matrix_world.to_quaternion() @ Vector((0, -1, 0))
    assert front.dot(looking.view_rotation @ Vector((0, 0, 1))) > 0.99


def session():
    space = view()["area"].spaces.active
    space.show_region_ui, space.clip_end = True, 2  # as the default is for a model in millimetres
    bpy.context.preferences.system.viewport_aa, space.overlay.show_overlays = "OFF", False  # slow without a GPU
    yield from range(5)
    next(region for region in view()["area"].regions if region.type == "UI").active_panel_category = "MeshCodec"
    names = set(bpy.data.objects.keys())

    start(bpy.ops.meshcodec.import_animation, filepath="dropped.mcodec")  # opens a dialog
    yield from range(3)
    yield from press("ESC")

    start(bpy.ops.meshcodec.preview)
    while not status.step.waiting:
        yield
    yield from press("ESC")
    assert status.steps is None
    assert set(bpy.data.objects.keys()) == names
    assert "Cancelled" in status.messages[0][1]

    start(bpy.ops.meshcodec.preview)
    while not status.step.waiting:
        yield
    with bpy.context.temp_override(**view()):
        bpy.ops.screen.animation_play()
    yield from press("ESC")
    assert not view()["window"].screen.is_animation_playing
    while status.steps:
        yield
    yield from range(3)
    check_all_is_in_view_and_readable(bpy.context.scene.meshcodec_preview)
    yield from press("Z", ctrl=True)

    errors, played = [], []
    for preset in ("HERO", "DRAFT"):  # the sidebar wins over what Blender remembers of the last call
        bpy.context.scene.meshcodec.preset = preset
        yield from run(bpy.ops.meshcodec.preview)
        errors.append(bpy.context.scene.meshcodec_preview.results[0].max_error)
        played.append(sys.modules["bl_ext.user_default.meshcodec.preview.samples"]._kept.sources)
    assert errors[1] > 10 * errors[0]
    assert played[0] is played[1]

    bpy.context.scene.meshcodec_preview.colors = "FRAME"
    assert space.shading.color_type == "VERTEX"
    yield from run(bpy.ops.meshcodec.compare_codecs, codecs={"wavelet", "hybrid"}, curve_points=0)
    assert len(bpy.context.scene.meshcodec_preview.results) == 2
    for expected in ([errors[1]], [errors[0]], []):  # each job is one undo step
        yield from press("Z", ctrl=True)
        assert [result.max_error for result in bpy.context.scene.meshcodec_preview.results] == expected
    assert set(bpy.data.objects.keys()) == names
    assert space.shading.color_type == "MATERIAL"
    yield from bake_and_undo()


def bake_and_undo():
    def stack():
        return [one.type for one in bpy.data.objects["Cube"].modifiers if one.show_viewport]

    start(bpy.ops.meshcodec.bake)
    while status.step.label != "Checking":
        yield
    yield from press("ESC")
    assert stack() == ["SUBSURF", "WAVE"]
    for operator in bpy.ops.meshcodec.bake, bpy.ops.meshcodec.restore:
        yield from run(operator)
    for expected in ["NODES", "SMOOTH"], ["SUBSURF", "WAVE"]:  # the second modifier serves the textures
        yield from press("Z", ctrl=True)
        assert stack() == expected


def advance(steps=session()):  # noqa: B008
    try:
        next(steps)
        return 0.1
    except StopIteration:
        print("PASSED", file=sys.stderr)
    except Exception:
        traceback.print_exc()
    sys.stderr.flush()
    os._exit(0)


bpy.app.timers.register(advance, first_interval=1, persistent=True)
