"""What a render shows and a file cannot hold is said."""

import bpy
import pytest

from tests.blender.reading import Nodes, take
from tests.blender.scenes import grid, imported, select, snapshot, waving

SHADERS = "the materials' textures and shaders"


def scatter(nodes, shape, *names):
    """Instances on the input's vertices, with an attribute of each name."""
    result = nodes.add("InstanceOnPoints", nodes.input, Instance=shape)
    for name in names:
        result = nodes.add("StoreNamedAttribute", result, Name=name, Value=0.5, domain="INSTANCE")
    return result


def tree(*names):
    nodes = Nodes(result := grid("Tree", 1))
    result.data.uv_layers.remove(result.data.uv_layers[0])  # or the instances would have that too
    nodes.give(scatter(nodes, nodes.add("MeshCube"), *names))
    return result


def forest(way, instanced):
    if way == "collection":
        bpy.data.collections.new("Trees").objects.link(instanced)
        bpy.ops.object.collection_instance_add(collection="Trees")
        return bpy.context.object
    ground = grid("Ground", 1)
    if way == "nodes":
        nodes = Nodes(ground)
        fetched = nodes.add("ObjectInfo", instanced).node.outputs["Geometry"]
        nodes.give(nodes.input, scatter(nodes, fetched, "age", "tint"))
    else:
        instanced.parent, ground.instance_type = ground, "VERTS"
    return ground


def omissions(source, **keywords):
    return [phrase for one in take(source, span=(1, 2, 1), **keywords) for phrase in one.omissions]


@pytest.mark.parametrize("way", ["nodes", "collection", "vertices"])
def test_the_attributes_of_nested_instances(way):
    source = forest(way, tree("tint"))
    before = snapshot()
    assert omissions(source) == ['the attribute "tint", on instances within instances']
    assert "tint" in take.warnings
    assert snapshot() == before
    assert omissions(source, skip_attributes=["tint"])
    assert not take.warnings


def test_nested_instances_without_attributes_lose_nothing():
    assert omissions(forest("nodes", tree())) == []


def test_the_particle_hair_of_an_instanced_object():
    furry = grid("Furry", 1)
    furry.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    assert omissions(forest("collection", furry)) == ['the particle hair "Fur" of the instanced "Furry"']


def test_a_shaders_displacement_but_not_in_a_bake_which_keeps_it(said):
    material, _ = shaded(source := waving(), "Bark")
    feed(material, "Displacement", material.node_tree.get_output_node("ALL").inputs["Displacement"])
    assert omissions(source) == [SHADERS]  # it is only a bump
    material.displacement_method = "BOTH"
    assert omissions(source) == [SHADERS, 'the displacement by the material "Bark"']
    select(source)
    bpy.ops.meshcodec.bake(frame_end=2)
    assert not said("WARNING")


def test_an_attribute_of_instances_is_zero_on_a_frame_that_lacks_it():
    nodes = Nodes(source := grid(cuts=1))
    wet, dry = (scatter(nodes, nodes.add("MeshCube"), *names) for names in (["wet"], []))
    nodes.give(nodes.add("Switch", nodes.math("GREATER_THAN", nodes.frame(), 1.5), wet, dry, input_type="GEOMETRY"))
    (instances,) = take(source, span=(1, 2, 1))
    assert instances.attributes["wet"].values.tolist() == [[0.5] * 4, [0] * 4]


def shaded(source, name):
    """A new material on `source`, and its Principled BSDF."""
    source.data.materials.append(material := bpy.data.materials.new(name))
    if material.node_tree is None:
        material.use_nodes = True
    return material, material.node_tree.nodes["Principled BSDF"]


def feed(material, kind, socket, output=0):
    material.node_tree.links.new(material.node_tree.nodes.new(f"ShaderNode{kind}").outputs[output], socket)


def test_textures_and_an_import_misses_them_only_without_the_material(file, said):
    material, shader = shaded(source := waving(), "Skin")
    shader.inputs["Base Color"].default_value, shader.inputs["Emission Strength"].default_value = (1, 0, 0, 1), 0
    assert omissions(source) == []
    shader.inputs["Transmission Weight"].default_value = 1
    assert omissions(source) == [SHADERS]
    shader.inputs["Transmission Weight"].default_value = 0
    feed(material, "TexImage", shader.inputs["Base Color"])
    bpy.ops.meshcodec.compress(filepath=file)
    assert said("WARNING") == f'Left out of "Wave": {SHADERS}'
    imported(file)
    assert not said("WARNING")
    material.name = "Other"
    imported(file)
    assert SHADERS in said("WARNING")


def test_the_objects_own_settings_that_change_a_render(said):
    material, shader = shaded(source := waving(), "Team")
    source.visible_shadow = False
    assert omissions(source) == ["the object's ray visibility, holdout or shadow catcher"]
    feed(material, "ObjectInfo", shader.inputs["Base Color"], "Color")
    assert "the object's color, pass index or custom properties, which a material reads" in omissions(source)
    bpy.ops.meshcodec.bake(frame_end=2)
    assert not said("WARNING")
