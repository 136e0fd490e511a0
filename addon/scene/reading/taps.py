"""Stand-ins that show Python what Geometry Nodes made on an object: its curves, and its instances' attributes.

Blender hands out curves only from a hair object, and before 4.5 has no way to ask for an instance's attributes.
So a tap is a hair object whose nodes fetch the curves, and a point for each instance.
"""

from typing import Any

import bpy

from ..playback.graph import Graph
from ..state import Overrides

_NAME = "MeshCodec Tap"


def add_tap(source: bpy.types.Object, overrides: Overrides) -> bpy.types.Object:
    graph = Graph(_NAME)
    parts = graph.outputs("GeometryNodeSeparateComponents", graph.geometry_of(source))
    radius = {"Radius": graph.attribute("radius", "FLOAT")}
    points = graph.node("GeometryNodeInstancesToPoints", parts["Instances"], named=radius)
    graph.geometry = graph.join([parts["Curve"], points])
    return _stand_in(graph, bpy.data.hair_curves.new(_NAME), overrides)


def nested_attributes(source: bpy.types.Object) -> list[str]:
    """The names of those on instances within its instances, on the present frame.

    Only Realize Instances reaches them. So that it expands no shape, each is first replaced with its box.
    """
    graph = Graph(_NAME)
    outermost = graph.outputs("GeometryNodeSeparateComponents", graph.geometry_of(source))["Instances"]
    count = graph.node("GeometryNodeAttributeDomainSize", outermost, component="INSTANCES")
    picking = {"Instance": outermost, "Pick Instance": True}  # which leaves their own attributes behind
    bare = graph.node("GeometryNodeInstanceOnPoints", graph.node("GeometryNodePoints", count), named=picking)
    children = source.children if source.instance_type in ("VERTS", "FACES") else ()  # nodes do not see those
    graph.geometry = graph.join([bare, *(graph.geometry_of(one, as_instance=True) for one in children)])
    graph.change("GeometryNodeBoundBox")
    graph.change("GeometryNodeRealizeInstances")
    with Overrides() as overrides:
        tap = _stand_in(graph, bpy.data.meshes.new(_NAME), overrides)
        boxes: Any = tap.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        return [one.name for one in boxes.attributes if one.domain == "POINT" and one.name != "id"]


def _stand_in(graph: Graph, data: Any, overrides: Overrides) -> bpy.types.Object:
    tap = bpy.data.objects.new(_NAME, data)
    overrides.callback(bpy.data.batch_remove, [tap, data, graph.tree])
    graph.finish(tap, _NAME)
    tap.display_type, tap.hide_render = "WIRE", True
    bpy.context.scene.collection.objects.link(tap)
    return tap
