"""The geometry nodes that exaggerate and colour a copy's error, and the material that shows the colours in renders."""

from typing import Any

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, Ints

from ..scene.attributes import write_attribute
from ..scene.playback.graph import Graph, Socket
from .properties import HEAT_COLORS, NORMAL_COLORS

COLOR = "Heat Map"
WORST_ERROR = "Worst Error"
WORST_ANGLE = "Worst Normal Error"
CARRIER_INDEX = "Error Index"
"""Each vertex's place in the carriers, which all copies of one codec share."""
_INSTANCE_SHADES = 17  # the ramp's stops, and one between each two

# Nine even stops of viridis (Smith and van der Walt, CC0), along which lightness rises evenly.
_SRGB = np.frombuffer(bytes.fromhex("440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725"), np.uint8) / 255
RAMP = np.where(_SRGB < 0.04045, _SRGB / 12.92, ((_SRGB + 0.055) / 1.055) ** 2.4).reshape(-1, 3)


def region_colors(regions: Ints) -> Floats:
    """(..., 3) a distinct colour for each region, by steps of the golden ratio in hue. Still vertices are grey."""
    hue = regions[..., None] * 0.618034 + np.array([0, 1, 2]) / 3
    colors = (0.55 + 0.4 * np.cos(2 * np.pi * hue)) ** 2.2 * (1 - 0.25 * (regions[..., None] % 3))
    return np.where(regions[..., None] < 0, 0.2, colors).astype(np.float32)


def new_material(name: str, solid_color: tuple[float, ...] = (0.8, 0.8, 0.8)) -> bpy.types.Material:
    """Partly self-lit, so that the colours can be read in shadow too."""
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color, material.specular_intensity = (*solid_color, 1), 0
    if material.node_tree is None:
        material.use_nodes = True
    tree: Any = material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    color = tree.nodes.new("ShaderNodeAttribute")
    color.attribute_name = COLOR
    for name in ("Base Color", "Emission Color"):
        tree.links.new(color.outputs["Color"], shader.inputs[name])
    shader.inputs["Emission Strength"].default_value, shader.inputs["Specular IOR Level"].default_value = 0.4, 0.0
    return material


def make_room(mesh: bpy.types.Mesh) -> None:
    """Solid views show the active colour, and only an attribute that the mesh itself has can be that."""
    write_attribute(mesh, COLOR, "FLOAT_COLOR", "POINT", np.ones((len(mesh.vertices), 4)))


def new_nodes() -> Any:
    graph = Graph("MeshCodec Heat Map")
    graph.close()
    return graph.tree


def wire(copy: Any, preview: Any, top: float) -> bool:
    """Rebuild a copy's nodes for the preview's settings. True if they colour it."""
    graph = Graph(copy.nodes)
    if preview.exaggerate > 1:
        _exaggerate(graph, _carried_by(graph, copy.errors), preview.exaggerate)
    if preview.colors in HEAT_COLORS:
        share = graph.math("DIVIDE", _error(graph, copy, preview.colors), top)
        if copy.kind == "INSTANCES":
            _paint_instances(graph, share)
        else:
            _paint(graph, _ramp(graph, share))
    elif preview.colors == "REGIONS" and copy.regions:
        _paint(graph, _carried_by(graph, copy.regions))
    else:
        graph.close()
        return False
    graph.change("GeometryNodeSetMaterial", {"Material": preview.material})
    graph.close()
    return True


def _exaggerate(graph: Graph, error: Socket, factor: float) -> None:
    """`error` is in world space, and the copy may have a transform of its own."""
    to_world = graph.outputs("GeometryNodeObjectInfo", graph.node("GeometryNodeSelfObject"))["Transform"]
    local = graph.node("FunctionNodeTransformDirection", error, graph.node("FunctionNodeInvertMatrix", to_world))
    offset = graph.vector_math("SCALE", local, factor - 1)
    graph.change("GeometryNodeSetPosition", {"Offset": offset})


def _error(graph: Graph, copy: Any, colors: str) -> Socket:
    if colors == "NORMAL_FRAME" and copy.angles:
        return _packed_in(graph, copy.angles)
    if colors in NORMAL_COLORS:
        return graph.attribute(WORST_ANGLE, "FLOAT")
    if colors == "WORST":
        return graph.attribute(WORST_ERROR, "FLOAT")
    return graph.vector_math("LENGTH", _carried_by(graph, copy.errors))


def _paint(graph: Graph, color: Socket) -> None:
    graph.change("GeometryNodeStoreNamedAttribute", {"Name": COLOR, "Value": color}, data_type="FLOAT_COLOR")


def _paint_instances(graph: Graph, share: Socket) -> None:
    """A Solid view cannot colour instances one by one. So they are sorted by shade, and each shade has its shapes."""
    instances, last = graph.geometry, _INSTANCE_SHADES - 1
    shade = graph.math("ROUND", graph.math("MULTIPLY", graph.node("ShaderNodeClamp", share), last))
    painted = []
    for index in range(_INSTANCE_SHADES):
        chosen = graph.math("COMPARE", shade, index, 0.5)
        graph.geometry = graph.node("GeometryNodeSeparateGeometry", instances, chosen, domain="INSTANCE")
        _paint(graph, _ramp(graph, index / last))
        painted.append(graph.geometry)
    graph.geometry = graph.join(painted)


def _ramp(graph: Graph, share: Socket) -> Socket:
    color = graph.node("ShaderNodeValToRGB", share)
    stops = color.node.color_ramp.elements
    for position in np.linspace(0, 1, len(RAMP))[1:-1]:
        stops.new(position)
    for stop, own in zip(stops, RAMP, strict=True):
        stop.color = (*own, 1.0)
    return color


def _carried_by(graph: Graph, carrier: bpy.types.Object) -> Socket:
    """The position of the same vertex of a carrier. The first release gave each copy a carrier of its own."""
    stored = graph.attribute(CARRIER_INDEX, "INT")
    own = graph.node("GeometryNodeInputIndex")
    index = graph.node("GeometryNodeSwitch", stored.node.outputs["Exists"], own, stored, input_type="INT")
    return _position_in(graph, carrier, index)


def _packed_in(graph: Graph, carrier: bpy.types.Object) -> Socket:
    """One number for each vertex, where a carrier's positions hold three each."""
    index = graph.attribute(CARRIER_INDEX, "INT")
    triple = _position_in(graph, carrier, graph.math("FLOOR", graph.math("DIVIDE", index, 3)))
    axis = graph.math("MODULO", index, 3)
    chosen = graph.node("ShaderNodeCombineXYZ", *(graph.math("COMPARE", axis, each, 0.5) for each in range(3)))
    return graph.vector_math("DOT_PRODUCT", triple, chosen)


def _position_in(graph: Graph, carrier: bpy.types.Object, index: Socket) -> Socket:
    return graph.look_up(graph.geometry_of(carrier), "position", "FLOAT_VECTOR", index)
