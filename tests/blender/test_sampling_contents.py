"""What the sampler keeps of an object besides its positions, and of objects that are not meshes."""

import pickle

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import meshcodec_core as mc
from tests.blender.reading import Nodes, in_viewport, same_points, take, vertices
from tests.blender.scenes import ROUNDING, addon, distance, evaluated, grid, keyed, keyframes, played, waving
from tests.blender.test_sampling_renders import instancer_of, subdivided

FRAMES = range(1, 7)


def test_a_plain_mesh_has_nothing_more():
    bpy.ops.mesh.primitive_cube_add()
    (result,) = take(bpy.context.object)
    assert (result.attributes, result.omissions, result.extras, result.collections) == ({}, (), {}, ())


def test_a_moving_object_is_read_once_and_gives_its_compact_form(tmp_path, monkeypatch):
    source, sampling, reader = grid(), addon("scene.reading.sampling"), addon("scene.reading.snapshots").Reader
    keyframes(source, "rotation_euler", {1: (0, 0, 0), 6: (1, 2, 0)})
    source.location.x, reads, read = 3, [], reader.read
    monkeypatch.setattr(reader, "read", lambda *arguments: reads.append(1) or read(*arguments))
    sources = addon("jobs.steps").finish(sampling.sample_into(tmp_path, [source], sampling.FrameRange(1, 6, 1)))
    (result,) = pickle.loads(pickle.dumps(sources))
    assert len(reads) == 1
    assert distance(result.read(0, 6), played(source, FRAMES)) < ROUNDING
    assert np.array_equal(result.rigid.positions(0, 6), result.read(0, 6))
    assert np.array_equal(result.read_attribute(".transform", 5, 6)[0, 0], source.matrix_world)


def test_a_mesh_that_a_handler_changes_is_read_again():
    source = grid()

    def lift(scene, graph):
        source.data.vertices[0].co.z = scene.frame_current

    for handlers in (bpy.app.handlers.frame_change_pre, bpy.app.handlers.frame_change_post):
        handlers.append(lift)
        try:
            assert take(source)[0].positions[:, 0, 2].tolist() == list(FRAMES)
        finally:
            handlers.remove(lift)


@pytest.mark.parametrize("driven", [False, True])
def test_keyed_visibility(driven):
    source = waving()
    truth = played(source, FRAMES)
    for name in ("hide_render", "hide_viewport"):
        if driven:
            source.driver_add(name).driver.expression = "frame < 3"
        else:
            keyframes(source, name, {3: False, 1: True})
    bpy.context.scene.frame_set(1)
    (result,) = take(source)
    assert result.attributes[".visible"].values.ravel().tolist() == [False, False, True, True, True, True]
    assert distance(result.positions, truth) < ROUNDING
    assert source.hide_viewport


def test_names_parents_collections_and_looks(scene):
    top, middle, source = grid("Top"), grid("Middle"), grid()
    source.parent, middle.parent = middle, top
    outer, inner = bpy.data.collections.new("Set"), bpy.data.collections.new("Props")
    scene.collection.children.link(outer)
    outer.children.link(inner)
    inner.objects.link(source)
    scene.collection.objects.unlink(source)
    source.hide_viewport = True
    gold = bpy.data.materials.new("Gold")
    if not gold.node_tree:
        gold.use_nodes = True
    inputs = gold.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Metallic"].default_value, gold.roughness = (1, 0.5, 0, 1), 1, 0.25
    gold.node_tree.links.new(gold.node_tree.nodes.new("ShaderNodeTexNoise").outputs[0], inputs["Roughness"])
    source.data.materials.append(gold)
    (result,) = take(source)
    assert (result.parents, result.collections) == (("Middle", "Top"), (("Set", "Props"),))
    assert result.material_looks == {"Gold": mc.Material((1, 0.5, 0, 1), 0.25, 1)}


def test_still_attributes_of_every_type_and_domain_are_exact():
    source, helpers, random = keyed(), addon("scene.attributes"), np.random.default_rng(0)
    mesh, written = source.data, {}
    counts = {"POINT": 49, "EDGE": 84, "FACE": 36, "CORNER": 144}
    for kind in set(helpers.FIELDS) - {"BYTE_COLOR", "INT16_2D"}:
        for domain, count in counts.items():
            dtype, shape = helpers.TYPES[kind]
            written[f"{kind} {domain}"] = values = random.integers(0, 2 if kind == "BOOLEAN" else 99, (count, *shape))
            helpers.write_attribute(mesh, f"{kind} {domain}", kind, domain, values.astype(dtype))
    mesh.attributes["FLOAT4X4 POINT"].data[0].value = Matrix.Translation((1, 2, 3))
    written["FLOAT4X4 POINT"][0] = Matrix.Translation((1, 2, 3))
    for name, kind in (("label", "STRING"), ("meshcodec_weights", "FLOAT"), ("scratch_1", "FLOAT")):
        mesh.attributes.new(name, kind, "POINT")
    source.vertex_groups.new(name="Face").add([3, 5], 0.25, "REPLACE")
    source.vertex_groups.new(name="scratch_2")
    source.vertex_groups.new(name="UVMap")
    (result,) = take(source, skip_attributes=["scratch*"])
    edges = [sorted(edge.vertices) for edge in mesh.edges]
    order = [edges.index(edge) for edge in result.edges.tolist()]
    kept = {name: one.values for name, one in (result.attributes | result.colors).items()} | result.uv_maps
    assert set(kept) == {*written, "Face", "UVMap"}
    for name, values in written.items():
        assert np.array_equal(kept[name], values[order] if name.endswith("EDGE") else values), name
    assert result.attributes["Face"].type == "VERTEX_GROUP"
    assert kept["Face"].tolist() == [0.25 * (index in (3, 5)) for index in range(49)]
    assert sorted(phrase.split('"')[1] for phrase in result.omissions) == ["UVMap", "label", "scratch_1", "scratch_2"]
    assert "label" in take.warnings
    assert "scratch" not in take.warnings


def test_the_operator_passes_on_the_attributes_error_and_those_to_skip(file):
    nodes = Nodes(source := waving(uvs=True))
    height = nodes.add("ShaderNodeSeparateXYZ", nodes.add("InputPosition")).node.outputs["Z"]
    nodes.give(nodes.add("StoreNamedAttribute", nodes.input, Name="wet", Value=height))
    truth = played(source, FRAMES)[..., 2]
    bpy.ops.meshcodec.compress(filepath=file, attribute_error=0.05, skip_attributes="nothing, UV*")
    result = mc.decode(file)
    assert 0.002 < np.abs(result.attributes["wet"].values - truth).max() / np.ptp(truth) <= 0.05
    assert not result.uv_maps


def test_animated_attributes_uvs_and_weights_on_a_mirrored_object():
    source = grid()
    source.scale.x = -1
    source.vertex_groups.new(name="Wet").add(range(49), 0.5, "REPLACE")
    mix = source.modifiers.new("Mix", "VERTEX_WEIGHT_MIX")
    mix.vertex_group_a, mix.mix_set = "Wet", "ALL"
    keyframes(mix, "default_weight_b", {1: 0.25, 6: 0.75})
    keyframes(source.modifiers.new("Scroll", "UV_WARP"), "offset", {1: (0, 0), 6: (1, 0)})
    nodes = Nodes(source)
    height = nodes.math("MULTIPLY", nodes.add("ShaderNodeSeparateXYZ", nodes.add("InputPosition")), nodes.frame())
    stored = nodes.add("StoreNamedAttribute", nodes.input, domain="CORNER", Name="heat", Value=height)
    late = nodes.add("StoreNamedAttribute", stored, Name="late", Value=2)
    nodes.give(nodes.add("Switch", nodes.math("GREATER_THAN", nodes.frame(), 4), stored, late, input_type="GEOMETRY"))
    (result,) = take(source)
    values = {name: one.values for name, one in result.attributes.items()}
    across = -result.positions[0, result.faces.corners, 0]
    assert np.allclose(values["heat"], np.outer(FRAMES, across), atol=ROUNDING)
    assert np.array_equal(values["UVMap"][0], result.uv_maps["UVMap"])
    assert np.allclose(values["UVMap"][5, :, 0], across / 2 + 1.5, atol=ROUNDING)
    assert values["Wet"][[0, 5], 7].tolist() == [0.25, 0.75]
    assert values["late"][:, 0].tolist() == [0, 0, 0, 0, 2, 2]
    assert not result.attributes[".transform"].animated


@pytest.mark.parametrize("generated", [False, True])
def test_the_rest_shape_is_the_undeformed_one(generated):
    source = keyed()
    source.modifiers.new("Bend", "SIMPLE_DEFORM").deform_axis = "Y"
    plain = grid("Plain")
    for one in (source, plain) if generated else ():
        one.modifiers.new("Subdivision", "SUBSURF")
    source.location.z = 5
    rest = take(source, span=(4, 6, 1))[0].attributes[".rest"].values
    assert distance(rest, played(plain, [1])[0]) < 2**-11
    assert not (rest * 2**12 % 1).any()


def test_generated_coordinates_that_slide_are_named():
    """They hold still under a deforming modifier, but not under Geometry Nodes."""
    material, held, sliding = bpy.data.materials.new("Marble"), waving(), grid()
    if not material.node_tree:
        material.use_nodes = True
    tree, nodes = material.node_tree, Nodes(sliding)
    tree.links.new(tree.nodes.new("ShaderNodeTexNoise").outputs[0], tree.nodes["Principled BSDF"].inputs[0])
    nodes.give(nodes.add("SetPosition", nodes.input, Offset=nodes.frame()))
    for source in (held, sliding):
        source.data.materials.append(material)
    assert ["sliding" in " ".join(result.omissions) for result in take(held, sliding)] == [False, True]


def test_a_texture_space_is_kept_only_if_blender_would_derive_another():
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    cube.modifiers.new("Subdivision", "SUBSURF").levels = 2
    assert take(cube)[0].extras == {"blender": {"texture_space": [[0, 0, 0], [1, 1, 1]]}}


def with_custom_normals():
    source = keyed()
    source.data.shade_smooth()
    tilted = np.random.default_rng(0).normal((0, 0, 1), 0.2, (49, 3))
    source.data.normals_split_custom_set_from_vertices(tilted / np.linalg.norm(tilted, axis=1, keepdims=True))
    return source


def test_custom_normals_lie_on_the_rest_shape():
    source = with_custom_normals()
    at_rest = np.array([normal.vector for normal in source.data.corner_normals])
    (result,) = take(source, span=(4, 6, 1))
    normals = result.attributes[".normal"].values
    assert distance(normals, at_rest) < 0.005
    assert not (normals * 256 % 1).any()
    assert not result.omissions


def test_custom_normals_that_do_not_follow_are_named():
    source, aim = with_custom_normals(), bpy.data.objects.new("Aim", None)
    keyframes(aim, "location", {1: (0, 0, -3), 6: (3, 0, -2)})
    edit = source.modifiers.new("Normals", "NORMAL_EDIT")
    edit.target, edit.no_polynors_fix = aim, True
    assert take(source)[0].omissions == ("the change in the custom normals",)


def test_live_modifiers_come_back_on_the_cage():
    source = subdivided(waving())
    source.modifiers["Subdivision"].levels = 1
    source.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.125
    truth = played(source, [1])
    (cage,) = take(source, live_modifiers=True)
    assert (cage.vertex_count, cage.omissions) == (49, ())
    assert "bounded on the cage" in take.warnings
    assert distance(played(source, [1]), truth) == 0
    target = grid("Target")
    addon("scene.attributes").write_positions(target.data, cage.positions[0])
    addon("scene.live_modifiers").add_modifiers(target, cage)
    assert distance(played(target, [1]), truth) < ROUNDING
    assert target.modifiers["Subdivision"].render_levels == 2


def test_a_modifier_that_is_keyed_or_needed_by_another_object_is_not_live():
    source, other = waving(), grid("Other")
    keyframes(source.modifiers.new("Solidify", "SOLIDIFY"), "thickness", {1: 0.1, 6: 0.2})
    subdivided(source).modifiers["Subdivision"].levels = 1
    other.parent = source
    assert take(source, other, live_modifiers=True)[0].vertex_count == 98
    assert '"Solidify" of "Wave" is applied and not live, as its settings are keyed' in take.warnings
    other.modifiers.new("Wrap", "SHRINKWRAP").target = source
    assert take(source, other, live_modifiers=True)[0].vertex_count == len(evaluated(source).data.vertices)


@pytest.mark.parametrize(
    "entry",
    [
        "text",
        {"type": "NODES", "settings": {}},
        {"type": "SUBSURF", "settings": {"levels": 11, "rna_type": 1}},
        {"type": "SOLIDIFY", "name": 5, "settings": {"thickness": "thick", "solidify_mode": "NO", "offset": 10**400}},
    ],
)
def test_bad_modifier_settings_give_a_warning(entry):
    target = grid(cuts=20)
    first = take(target)[0].replace(extras={"blender": {"modifiers": [entry]}})
    with pytest.warns(mc.MeshCodecWarning):
        addon("scene.live_modifiers").add_modifiers(target, first)
    assert len(evaluated(target).data.vertices) <= 2 * 441


def test_hair_curves():
    data = bpy.data.hair_curves.new("Hair")
    data.add_curves([2, 3])
    points, write = np.arange(15, dtype=np.float32).reshape(5, 3), addon("scene.attributes").write_attribute
    write(data, "position", "FLOAT_VECTOR", "POINT", points)
    write(data, "radius", "FLOAT", "POINT", points[:, 0])
    write(data, "cyclic", "BOOLEAN", "CURVE", np.array([False, True]))
    bpy.context.scene.collection.objects.link(source := bpy.data.objects.new("Hair", data))
    nodes = Nodes(source)
    nodes.give(nodes.add("SetPosition", nodes.input, Offset=nodes.frame()))
    (result,) = take(source)
    assert (result.kind, result.curve_sizes.tolist()) == ("CURVES", [2, 3])
    assert np.array_equal(result.positions, points + np.reshape(FRAMES, (6, 1, 1)))
    assert np.array_equal(result.attributes["radius"].values, points[:, 0])
    assert result.attributes["cyclic"].values.tolist() == [False, True]


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Python cannot make a point cloud object before 4.5")
def test_a_point_cloud():
    truth = played(grid(), [1])
    bpy.ops.object.convert(target="POINTCLOUD")
    (result,) = take(bpy.context.object)
    assert (result.kind, distance(result.positions[:1], truth)) == ("POINTS", 0)


def scattered(nodes, points, shape, **inputs):
    return nodes.add("InstanceOnPoints", points, Instance=shape, **inputs)


def test_an_object_of_several_kinds_gives_several_animations():
    source, other = waving("Mixed", 2), grid("Other")
    source.location.y = 2
    nodes = Nodes(source)
    age = nodes.math("ADD", nodes.add("InputIndex"), nodes.frame())
    cubes = scattered(nodes, nodes.input, nodes.add("MeshCube"))
    cubes = nodes.add("StoreNamedAttribute", cubes, domain="INSTANCE", Name="age", Value=age)
    nodes.give(nodes.input, cubes, nodes.add("MeshToPoints", nodes.input, Radius=0.25), nodes.add("CurveStar"))
    mesh, _, curves, points, instances = results = take(source, other)
    assert [(one.name, one.kind, one.parents) for one in results] == [
        ("Mixed", "MESH", ()),
        ("Other", "MESH", ()),
        *((f"Mixed {kind.title()}", kind, ("Mixed",)) for kind in ("CURVES", "POINTS", "INSTANCES")),
    ]
    assert distance(points.positions, mesh.positions) + distance(instances.positions, mesh.positions) < ROUNDING
    assert (points.attributes["radius"].values == 0.25).all()
    assert curves.curve_sizes.tolist() == [16]
    assert np.array_equal(instances.attributes["age"].values, np.add.outer(FRAMES, range(9)))
    assert [(shape.frame_count, shape.vertex_count) for shape in instances.shapes] == [(1, 8)]
    assert not take.warnings


def nested():
    nodes = Nodes(source := waving(cuts=2))
    inner = scattered(nodes, nodes.add("MeshLine", 2), nodes.add("MeshCube"), Scale=(0.1, 0.2, -0.3))
    nodes.give(scattered(nodes, nodes.input, inner, Rotation=nodes.add("InputPosition")))
    return source


def deforming():
    nodes = Nodes(source := grid(cuts=1))
    nodes.give(scattered(nodes, nodes.input, nodes.add("MeshCube", nodes.frame())))
    return source


def growing():
    nodes = Nodes(source := grid())
    nodes.give(scattered(nodes, nodes.add("MeshLine", nodes.math("SUBTRACT", nodes.frame(), 2)), nodes.add("MeshCube")))
    return source


def swapping():
    nodes = Nodes(source := grid(cuts=1))
    shapes = nodes.add("GeometryToInstance", nodes.add("MeshCube"))
    nodes.tree.links.new(nodes.add("MeshCone"), shapes.node.inputs[0])
    nodes.give(scattered(nodes, nodes.input, shapes, PickInstance=True, InstanceIndex=nodes.frame()))
    return source


def emitted():
    rock, source = grid("Rock", 1), grid()
    settings = source.modifiers.new("Rain", "PARTICLE_SYSTEM").particle_system.settings
    settings.count, settings.frame_start, settings.frame_end, settings.lifetime = 8, 2, 5, 3
    settings.render_type, settings.instance_object = "OBJECT", rock
    return source


def on_elements(kind):
    child, source = keyed(), waving(cuts=2)
    child.parent, source.instance_type = source, kind
    return source


def collection():
    moving, twin = grid("Moving", 1), grid("Twin", 1)
    twin.data = moving.data
    keyframes(moving, "location", {1: (1, 0, 0), 6: (1, 2, 3)})
    bpy.ops.object.text_add()
    return instancer_of(bpy.context.object, instancer_of(waving(), moving, twin))


@pytest.mark.parametrize(
    ("build", "count", "shape_frames"),
    [
        (nested, 18, [1]),
        (deforming, 4, [6]),
        (growing, 4, [1]),
        (swapping, 8, [1, 1]),
        (emitted, 8, [1]),
        (lambda: on_elements("VERTS"), 9, [6]),
        (lambda: on_elements("FACES"), 4, [6]),
        (collection, 4, [1, 1, 6]),
    ],
)
def test_instances_are_where_blender_shows_them(build, count, shape_frames):
    source = build()
    truth = [in_viewport(source, frame) for frame in FRAMES]
    source.hide_set(True)
    results = take(source)
    assert all(same_points(vertices(results, index), points) for index, points in enumerate(truth))
    assert results[-1].vertex_count == count
    assert sorted(shape.frame_count for shape in results[-1].shapes) == shape_frames
    assert source.hide_get()
    assert not take.warnings


def test_what_cannot_be_kept_is_named():
    source = waving()
    source.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    nodes = Nodes(source)
    smooth = nodes.add("SetShadeSmooth", nodes.input, ShadeSmooth=nodes.math("GREATER_THAN", nodes.frame(), 3))
    nodes.give(smooth, nodes.add("Points", nodes.frame()), nodes.add("VolumeCube"))
    bpy.ops.object.volume_add()
    smoke = bpy.context.object
    bpy.ops.object.light_add()
    (result,) = take(smoke, instancer_of(bpy.context.object), source, span=(1, 6, 4))
    said = "\n".join(result.omissions)
    for words in ('hair "Fur"', "faces are smooth", "the points, whose", '"Volume": the volume', "light", "frame 6"):
        assert words in said
        assert words in take.warnings


def test_other_geometry_of_changing_topology_is_refused_when_there_is_no_mesh():
    nodes = Nodes(source := grid())
    nodes.give(nodes.add("Points", nodes.frame()))
    with pytest.raises(mc.InputError, match=r'"Grid" has 2 points at frame 2.*"Nodes"'):
        take(source)


def test_triangulate_is_named_with_the_setting_that_mends_it():
    source = waving()
    source.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    triangulate = source.modifiers.new("Triangulate", "TRIANGULATE")
    with pytest.raises(mc.InputError, match=r'"Wave".*at frame \d.*"Triangulate": set its Quad Method to Fixed'):
        take(source)
    triangulate.quad_method = "FIXED"
    assert len(take(source)[0].faces) == 144
