"""Stand-ins that show Python what Geometry Nodes made on an object: its curves, and its instances' attributes.

Blender hands out curves only from a hair object, and before 4.5 has no way to ask for an instance's attributes.
So a tap is a hair object whose nodes fetch the curves, and a point for each instance.
"""

from typing import Any

import bpy

from ..state import Overrides

_NAME = "MeshCodec Tap"


def add_tap(source: bpy.types.Object, overrides: Overrides) -> bpy.types.Object:
    tree, curves = _tree(source), bpy.data.hair_curves.new(_NAME)
    tap = bpy.data.objects.new(_NAME, curves)
    overrides.callback(bpy.data.batch_remove, [tap, curves, tree])
    modifier: Any = tap.modifiers.new(_NAME, "NODES")
    modifier.node_group, tap.display_type, tap.hide_render = tree, "WIRE", True
    bpy.context.scene.collection.objects.link(tap)
    return tap


def _tree(source: bpy.types.Object) -> Any:
    tree: Any = bpy.data.node_groups.new(_NAME, "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = "ObjectInfo", "SeparateComponents", "InstancesToPoints", "InputNamedAttribute", "JoinGeometry"
    fetch, parts, points, radius, join = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    fetch.inputs["Object"].default_value, radius.inputs["Name"].default_value = source, "radius"
    link = tree.links.new
    link(fetch.outputs["Geometry"], parts.inputs[0])
    link(parts.outputs["Instances"], points.inputs["Instances"])
    link(radius.outputs["Attribute"], points.inputs["Radius"])
    link(points.outputs[0], join.inputs[0])
    link(parts.outputs["Curve"], join.inputs[0])
    link(join.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    return tree
