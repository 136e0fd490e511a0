"""`evaluation="RENDER"` against what a render engine is handed, and simulations wherever they live."""

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.reading import Nodes, in_render, same_points, take, vertices
from tests.blender.scenes import addon, cloth, distance, grid, keyed, keyframes, played, select, snapshot, waving


def subdivided(source=None):
    source = source or keyed()
    modifier = source.modifiers.new("Subdivision", "SUBSURF")
    modifier.levels, modifier.render_levels = 0, 2
    return source


def simplified():
    source, settings = subdivided(), bpy.context.scene.render
    source.modifiers[0].levels = 2
    settings.use_simplify, settings.simplify_subdivision, settings.simplify_subdivision_render = True, 0, 1
    return source


def only_in(name):
    source = waving()
    setattr(source.modifiers[0], name, False)
    return source


def keyed_switch(name):
    source = waving()
    keyframes(source.modifiers[0], name, {1: True, 3: False, 5: True})
    return source


def driven_switch():
    source = waving()
    source.modifiers[0].driver_add("show_viewport").driver.expression = "frame < 2"
    return source


def screwed():
    source = grid()
    source.modifiers.new("Screw", "SCREW").render_steps = 5
    return source


def is_viewport():
    source, inner = grid(), Nodes()
    inner.give(inner.add("SetPosition", inner.input, Offset=inner.add("IsViewport")))
    outer = Nodes(source)
    outer.give(outer.add("Group", outer.input, node_tree=inner.tree))
    return source


def wrapped():
    bpy.ops.mesh.primitive_cube_add()
    target, source = subdivided(bpy.context.object), grid()
    source.modifiers.new("Wrap", "SHRINKWRAP").target = target
    source.location.z, target.hide_render = 1.5, True
    return source


def text():
    bpy.ops.object.text_add()
    bpy.context.object.data.render_resolution_u = 2
    return bpy.context.object


def tube():
    bpy.ops.curve.primitive_bezier_curve_add()
    data = bpy.context.object.data
    data.bevel_depth, data.render_resolution_u, data.splines[0].resolution_u = 0.1, 3, 7
    return bpy.context.object


def metaball():
    bpy.ops.object.metaball_add()
    return bpy.context.object


def instancer_of(*members):
    collection = bpy.data.collections.new("Set")
    for member in members:
        bpy.context.scene.collection.objects.unlink(member)
        collection.objects.link(member)
    bpy.ops.object.collection_instance_add(collection=collection.name, location=(1, 2, 3))
    return bpy.context.object


def proxies():
    proxy, final, blinking = grid("Proxy", 2), subdivided(), waving()
    proxy.hide_render = final.hide_viewport = True
    keyframes(blinking, "hide_render", {1: True, 3: False, 5: True})
    return instancer_of(proxy, final, blinking)


def thinned_particles():
    rock, source = grid("Rock", 1), grid()
    settings = source.modifiers.new("Scatter", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", 20, "OBJECT", rock
    settings.display_percentage, source.show_instancer_for_render = 30, False
    return source


def linked(override=False):
    subdivided(is_viewport())
    bpy.ops.wm.save_as_mainfile(filepath=(path := f"{bpy.app.tempdir}library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, found):
        found.objects = ["Grid"]
    source = found.objects[0].override_create() if override else found.objects[0]
    bpy.context.scene.collection.objects.link(source)
    return source


CASES = {
    "levels": (subdivided, '"Subdivision"'),
    "simplify": (simplified, "Simplify"),
    "render only": (lambda: only_in("show_viewport"), '"Wave"'),
    "viewport only": (lambda: only_in("show_render"), '"Wave"'),
    "keyed in renders": (lambda: keyed_switch("show_render"), '"Wave"'),
    "keyed in viewports": (lambda: keyed_switch("show_viewport"), '"Wave"'),
    "driven in viewports": (driven_switch, '"Wave"'),
    "screw": (screwed, '"Screw"'),
    "is viewport": (is_viewport, "Is Viewport"),
    "another object": (wrapped, '"Cube"'),
    "text": (text, "resolution"),
    "curve": (tube, "resolution"),
    "metaball": (metaball, "resolution"),
    "collection": (proxies, '"Proxy"'),
    "particles": (thinned_particles, '"Scatter"'),
    "linked": (linked, '"Subdivision"'),
    "overridden": (lambda: linked(override=True), "Is Viewport"),
}


def settings():
    """Every plain property that sampling might have touched."""
    owners = [bpy.context.scene.render, *bpy.data.objects, *bpy.data.particles, *bpy.data.curves, *bpy.data.metaballs]
    owners += [part for one in bpy.data.objects for part in one.modifiers]
    owners += [part for one in bpy.data.objects if one.animation_data for part in one.animation_data.drivers]
    owners += [part for one in bpy.data.objects for part in addon("scene.keys").curves_of(one)]
    owners += [part for one in bpy.data.node_groups for part in one.nodes]
    owners += [part for one in bpy.data.curves for part in one.splines]
    plain = [
        getattr(owner, entry.identifier)
        for owner in owners
        for entry in owner.bl_rna.properties
        if entry.type in ("BOOLEAN", "INT") and not (entry.is_readonly or entry.is_array)
    ]
    return snapshot(), plain, len(bpy.app.handlers.frame_change_post)


@pytest.mark.parametrize("case", CASES)
def test_render_evaluation_gives_what_renders_and_the_viewports_names_the_difference(case):
    build, word = CASES[case]
    source = build()
    truth = {frame: in_render(source, frame) for frame in (1, 4, 6)}
    before = settings()
    rendered = take(source, render=True)
    assert settings() == before
    assert not take.warnings
    assert all(same_points(vertices(rendered, frame - 1), points) for frame, points in truth.items())
    viewed = take(source)
    assert settings() == before
    assert not same_points(vertices(viewed, 3), truth[4])
    assert word in take.warnings
    assert word in " ".join(viewed[0].omissions)


def test_the_scene_is_as_before_after_a_cancel_at_any_step_or_an_error(scene, tmp_path):
    sources = [subdivided(), is_viewport(), proxies(), driven_switch()]
    select(*sources)
    scene.frame_set(3)
    sampling, before = addon("scene.reading.sampling"), settings()
    for count in range(1, 6):
        steps = sampling.sample_into(tmp_path, sources, sampling.FrameRange(1, 3, 1), render=True)
        assert len(list(zip(range(count), steps, strict=False))) == count
        steps.close()
        assert settings() == before
    sources[0].modifiers.new("Build", "BUILD")
    before = settings()
    with pytest.raises(mc.InputError, match='"Build"'):
        take(*sources, render=True)
    assert settings() == before


def test_scripts_sample_the_viewport_and_the_sidebar_the_render(scene, file, tmp_path):
    subdivided()
    assert scene.meshcodec.evaluation == "RENDER"
    for keywords, count in ({}, 49), ({"evaluation": "RENDER"}, 625):
        bpy.ops.meshcodec.compress(filepath=file, codec="wavelet", **keywords)
        assert mc.decode(file).vertex_count == count
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert addon("command").run(["compress", "-o", str(tmp_path / "b.mcodec"), "--evaluation", "render"]) == 0
    assert mc.decode(tmp_path / "b.mcodec").vertex_count == 625


def test_the_command_takes_an_object_that_renders_only_later(tmp_path, file):
    grid("Floor")
    keyframes(keyed("Late"), "hide_render", {5: False, 1: True})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert addon("command").run(["compress", "-o", file]) == 0
    assert [one.name for one in mc.info(file).objects] == ["Floor", "Late"]


def rising(start=None, cache=True, nested=False):
    """An object that a simulation zone lifts by 1 on each step, its first too."""
    source = grid("Rising", 1)
    nodes = Nodes(source)
    if nested:
        inner = Nodes()
        inner.give(inner.lift_each_step(inner.input))
    nodes.give(nodes.add("Group", nodes.input, node_tree=inner.tree) if nested else nodes.lift_each_step(nodes.input))
    bpy.context.view_layer.update()
    source.use_simulation_cache = cache
    if start is not None:
        (bake,) = source.modifiers[0].bakes
        bake.use_custom_simulation_frame_range, bake.frame_start, bake.frame_end = True, start, 100
    return source


def heights(animations):
    return [float(vertices(animations, index)[:, 2].mean()) for index in range(animations[0].frame_count)]


@pytest.mark.parametrize("playhead", [-20, 1, 5])
@pytest.mark.parametrize("span", [(3, 5, 1), (3, 5, 0.5)])
@pytest.mark.parametrize(("start", "cache", "nested"), [(-10, True, True), (None, False, False), (-10, False, True)])
def test_a_simulation_zone_is_played_from_its_own_start(start, cache, nested, span, playhead, scene):
    source = rising(start, cache, nested)
    for frame in range(playhead - 2, playhead + 1):
        scene.frame_set(frame)
    frames = np.arange(3, 5.1, span[2])
    assert heights(take(source, span=span)) == pytest.approx(frames - (start or 1) + 1)
    assert source.use_simulation_cache == cache
    assert source.modifiers[0].bakes[0].use_custom_simulation_frame_range == (start is not None)


def test_a_zone_without_a_cache_waits_for_its_start():
    source = rising(3, cache=False)
    assert heights(take(source)) == [0, 0, 1, 2, 3, 4]


@pytest.mark.parametrize("home", ["no scene", "instanced collection", "background set"])
def test_a_simulation_is_found_wherever_it_lives(home, scene):
    simulated = rising(-4)
    if home == "instanced collection":
        source = instancer_of(simulated)
        source.location = 0, 0, 0
    else:
        nodes = Nodes(source := grid())
        nodes.give(nodes.add("ObjectInfo", simulated).node.outputs["Geometry"])
        scene.collection.objects.unlink(simulated)
        if home == "background set":
            scene.background_set = bpy.data.scenes.new("Set")
            scene.background_set.collection.objects.link(simulated)
    assert heights(take(source, span=(4, 6, 2))) == pytest.approx([9, 11])


def test_a_zone_that_ends_with_the_scene_is_named():
    take(rising(), span=(5, 8, 1))
    assert '"Rising" ends at frame 6' in take.warnings


def test_unbaked_cloth_keeps_its_pose_after_render_sampling(scene):
    source = subdivided(cloth())
    pose = played(source, range(1, 5))[-1]
    assert take(source, render=True)[0].vertex_count == 625
    assert distance(played(source, [4])[0], pose) < 1e-5


@pytest.mark.parametrize("subdivided_first", [False, True])
def test_render_sampling_spares_a_bake(subdivided_first, scene):
    source = subdivided(cloth())
    cache = source.modifiers["Cloth"].point_cache
    cache.frame_end = 6
    source.modifiers.move(1, 1 - subdivided_first)
    bpy.ops.ptcache.bake_all()
    poses = played(source, [6, 3])
    take(source, render=True)
    assert cache.is_baked
    assert distance(played(source, [6, 3]), poses) == 0


def test_time_stretching_is_recorded(scene):
    source = waving()
    assert "time_stretch" not in take(source)[0].extras.get("blender", {})
    scene.render.frame_map_new = 200
    (result,) = take(source)
    assert result.extras["blender"]["time_stretch"] == 2
    assert distance(result.positions, played(source, range(1, 7))) < 1e-5
