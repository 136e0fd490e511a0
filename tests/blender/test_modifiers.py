"""Every kind of modifier, through a round trip and onto its own object, against what Blender evaluates."""

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import distance, grid, imported, keyframes, played, select

FRAMES = range(1, 7)
BOUND = 0.001
NOT_FOR_MESHES = {"MESH_TO_VOLUME", "VOLUME_DISPLACE", "LINEART"}  # and those of Grease Pencil


def helper(add, **settings):
    """Another object, which moves."""
    add(**settings)
    keyframes(bpy.context.object, "rotation_euler", {1: (0, 0, 0), 6: (0.3, 0.2, 0.1)})
    return bpy.context.object


def empty(**settings):
    return helper(bpy.ops.object.empty_add, **settings)


def cage():
    result = helper(bpy.ops.mesh.primitive_cube_add, size=5)
    result.modifiers.new("Bend", "SIMPLE_DEFORM")
    keyframes(result.modifiers[0], "angle", {1: 0, 6: 1})
    return result


def settings(**values):
    """A value may be a function that makes it."""

    def set_up(target, modifier):
        for name, value in values.items():
            setattr(modifier, name, value() if callable(value) else value)

    return set_up


def bound(operator, **values):
    def set_up(target, modifier):
        settings(**values)(target, modifier)
        select(target)
        bpy.context.scene.frame_set(1)
        operator(modifier=modifier.name)

    return set_up


def armature(target, modifier):
    modifier.object = helper(bpy.ops.object.armature_add)
    keyframes(modifier.object.pose.bones[0], "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    target.vertex_groups["Some"].name = modifier.object.pose.bones[0].name


def lattice(target, modifier):
    modifier.object = helper(bpy.ops.object.add, type="LATTICE")
    modifier.object.data.points[0].co_deform.z -= 1


def nodes(target, modifier):
    tree = modifier.node_group = bpy.data.node_groups.new("Rise", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeInputSceneTime", "GeometryNodeSetPosition", "NodeGroupOutput")
    source, time, move, result = map(tree.nodes.new, kinds)
    tree.links.new(source.outputs[0], move.inputs["Geometry"])
    tree.links.new(time.outputs["Seconds"], move.inputs["Offset"])
    tree.links.new(move.outputs[0], result.inputs[0])


def mesh_cache(target, modifier):
    modifier.cache_format, modifier.filepath = "PC2", bpy.app.tempdir + "cache.pc2"
    mc.save(mc.Animation(played(target, FRAMES) * 1.5), modifier.filepath)


def alembic_cache(target, modifier):
    wave = target.modifiers.new("Wave", "WAVE")
    bpy.ops.wm.alembic_export(filepath=bpy.app.tempdir + "cache.abc", as_background_job=False)
    target.modifiers.remove(wave)
    bpy.ops.cachefile.open(filepath=bpy.app.tempdir + "cache.abc")
    modifier.cache_file, modifier.object_path = bpy.data.cache_files[0], f"/{target.name}/{target.data.name}"


def multires(target, modifier):
    bpy.ops.object.multires_subdivide(modifier=modifier.name)


def particles(target):
    system = target.modifiers.new("Particles", "PARTICLE_SYSTEM").particle_system
    system.settings.count, system.settings.render_type = 5, "NONE"
    system.settings.frame_start = system.settings.frame_end = 0


def explode(target, modifier):
    particles(target)
    target.modifiers.move(1, 0)


def particle_instance(target, modifier):
    modifier.object = grid("Emitter")
    particles(modifier.object)


def dents(target, modifier):
    bpy.ops.dpaint.type_toggle(type="CANVAS")
    surface = modifier.canvas_settings.canvas_surfaces[0]
    surface.surface_type, surface.frame_end = "DISPLACE", FRAMES[-1]
    brush = helper(bpy.ops.mesh.primitive_cube_add, size=1.3).modifiers.new("Brush", "DYNAMIC_PAINT")
    brush.ui_type = "BRUSH"
    bpy.ops.dpaint.type_toggle(type="BRUSH")
    bpy.ops.wm.save_as_mainfile(filepath=bpy.app.tempdir + "dents.blend")  # paint is baked only to disk
    bpy.ops.ptcache.bake_all()  # Blender does not wait for a canvas's own transform, so no two simulations need agree


def laplacian(target, modifier):
    hook = target.modifiers.new("Hook", "HOOK")
    hook.object, hook.vertex_group = empty(), "Some"
    target.modifiers.move(1, 0)
    bound(bpy.ops.object.laplaciandeform_bind, vertex_group="Some")(target, modifier)


def volume(target, modifier):
    modifier.object = helper(bpy.ops.object.volume_add)
    modifier.object.modifiers.new("Fill", "MESH_TO_VOLUME").object = helper(bpy.ops.mesh.primitive_cube_add)


DEFORMING = {
    "ARMATURE": armature,
    "CAST": settings(),
    "CLOTH": settings(),
    "CORRECTIVE_SMOOTH": settings(use_only_smooth=True),
    "CURVE": settings(object=lambda: helper(bpy.ops.curve.primitive_bezier_curve_add)),
    "DISPLACE": settings(),
    "DYNAMIC_PAINT": dents,
    "HOOK": settings(object=empty, vertex_group="Some"),
    "LAPLACIANDEFORM": laplacian,
    "LAPLACIANSMOOTH": settings(lambda_factor=5, lambda_border=5),
    "LATTICE": lattice,
    "MESH_CACHE": mesh_cache,
    "MESH_DEFORM": bound(bpy.ops.object.meshdeform_bind, object=cage, precision=2),
    "MESH_SEQUENCE_CACHE": alembic_cache,
    "NODES": nodes,
    "OCEAN": settings(geometry_mode="DISPLACE", viewport_resolution=3, resolution=3),
    "SHRINKWRAP": settings(target=cage),
    "SIMPLE_DEFORM": settings(),
    "SMOOTH": settings(),
    "SOFT_BODY": lambda target, modifier: setattr(modifier.settings, "use_goal", False),
    "SURFACE_DEFORM": bound(bpy.ops.object.surfacedeform_bind, target=cage),
    "WARP": settings(object_from=empty, object_to=lambda: empty(location=(0, 0, 1))),
    "WAVE": settings(),
}
GENERATING = {
    "ARRAY": settings(),
    "BEVEL": settings(limit_method="NONE", width=0.01),
    "BOOLEAN": settings(object=cage, operation="UNION"),
    "BUILD": settings(frame_start=0, frame_duration=6),
    "DECIMATE": settings(decimate_type="UNSUBDIV", iterations=2),
    "EDGE_SPLIT": settings(split_angle=0),
    "EXPLODE": explode,
    "MASK": settings(vertex_group="Some"),
    "MIRROR": settings(use_mirror_merge=False),
    "MULTIRES": multires,
    "PARTICLE_INSTANCE": particle_instance,
    "REMESH": settings(mode="BLOCKS", octree_depth=2),
    "SCREW": settings(steps=3, render_steps=3),
    "SKIN": settings(),
    "SOLIDIFY": settings(),
    "SUBSURF": settings(render_levels=1),
    "VOLUME_TO_MESH": volume,
    "WELD": settings(merge_threshold=0.7),
    "WIREFRAME": settings(),
}
LEAVING_VERTICES = {
    "TRIANGULATE": settings(quad_method="FIXED"),
    **dict.fromkeys(
        "COLLISION DATA_TRANSFER FLUID NORMAL_EDIT PARTICLE_SYSTEM SURFACE UV_PROJECT UV_WARP VERTEX_WEIGHT_EDIT "  # noqa: SIM905
        "VERTEX_WEIGHT_MIX VERTEX_WEIGHT_PROXIMITY WEIGHTED_NORMAL".split(),
        settings(),
    ),
}
SET_UPS = DEFORMING | GENERATING | LEAVING_VERTICES


def test_every_kind_that_blender_has_is_listed():
    kinds = {item.identifier for item in bpy.types.Modifier.bl_rna.properties["type"].enum_items}
    assert {kind for kind in kinds if not kind.startswith("GREASE_PENCIL")} == set(SET_UPS) | NOT_FOR_MESHES


def modified(kind):
    """A bumpy grid that breathes and travels, and its poses without the modifier."""
    target = grid("Target", cuts=4, uvs=kind.startswith("UV"))
    for vertex in target.data.vertices:
        vertex.co.z = 0.2 * np.sin(7 * vertex.index)
    target.vertex_groups.new(name="Some").add(range(10), 1.0, "REPLACE")
    target.shape_key_add(name="Basis")
    breath = target.shape_key_add(name="Breath")
    breath.data[12].co.z += 0.01
    keyframes(breath, "value", {1: 0, 6: 1})
    keyframes(target, "location", {1: (0, 0, 0), 6: (0.2, 0, 0)})
    plain = played(target, FRAMES)
    SET_UPS[kind](target, target.modifiers.new("Suspect", kind))
    select(target)
    return target, plain


@pytest.mark.parametrize("kind", SET_UPS)
def test_it_comes_back_right_or_is_named(kind, file, said):
    target, plain = modified(kind)
    poses = [played(target, [frame])[0] for frame in FRAMES]
    try:
        bpy.ops.meshcodec.compress(filepath=file, max_error=BOUND, codec="wavelet")
    except RuntimeError as refusal:
        assert kind in GENERATING
        assert "topology must not change" in str(refusal)
        assert "Suspect" in str(refusal)
        return
    truth = np.array(poses)
    assert (truth.shape != plain.shape) == (kind in GENERATING)
    assert kind in GENERATING or (distance(truth, plain) > 5 * BOUND) == (kind in DEFORMING)
    imported(file)
    assert distance(played(bpy.data.objects["Target.001"], FRAMES), truth) <= BOUND
    if kind in GENERATING:
        with pytest.raises(RuntimeError, match=r'before its modifiers \(.*"Suspect".*apply that one first'):
            imported(file, onto="Target")
        return
    imported(file, onto="Target")
    assert distance(played(target, FRAMES), truth) <= BOUND
    assert ('"Suspect" did' in said("WARNING")) == (kind in DEFORMING) == (not target.modifiers["Suspect"].show_render)
    assert "from the file" not in said("WARNING")
