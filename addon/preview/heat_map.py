"""The geometry nodes that exaggerate and colour a copy's error, and the material that shows the colours in renders."""

from typing import Any

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, Ints

COLOR = "Heat Map"
WORST_ERROR = "Worst Error"
CARRIER_START = "Error Start"
"""Where a copy's vertices start among those of the carriers, which all copies of one codec share."""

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
    color = _add(tree, "ShaderNodeAttribute", attribute_name=COLOR).outputs["Color"]
    inputs = {"Base Color": color, "Emission Color": color, "Emission Strength": 0.4, "Specular IOR Level": 0.0}
    _connect(tree, shader, inputs)
    return material


def new_nodes() -> Any:
    tree: Any = bpy.data.node_groups.new("MeshCodec Heat Map", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    _add(tree, "NodeGroupOutput", {0: _add(tree, "NodeGroupInput").outputs[0]})
    return tree


def wire(copy: Any, preview: Any, largest_error: float) -> bool:
    """Rebuild a copy's nodes for the preview's settings. True if they colour it."""
    tree = copy.nodes
    tree.nodes.clear()
    geometry = _add(tree, "NodeGroupInput").outputs[0]
    error = _carried_by(tree, copy.errors)
    if color := _color(tree, copy, preview.colors, error, largest_error):
        inputs = {"Geometry": geometry, "Name": COLOR, "Value": color}
        geometry = _add(tree, "GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_COLOR").outputs[0]
        geometry = _add(tree, "GeometryNodeSetMaterial", {"Geometry": geometry, "Material": preview.material}).outputs[
            0
        ]
    offset = _add(tree, "ShaderNodeVectorMath", {0: error, "Scale": preview.exaggerate - 1}, operation="SCALE")
    geometry = _add(tree, "GeometryNodeSetPosition", {"Geometry": geometry, "Offset": offset.outputs[0]}).outputs[0]
    _add(tree, "NodeGroupOutput", {0: geometry})
    return color is not None


def _color(tree: Any, copy: Any, colors: str, error: Any, largest_error: float) -> Any:
    if colors == "REGIONS" and copy.regions:
        return _carried_by(tree, copy.regions)
    if colors == "FRAME":
        distance = _add(tree, "ShaderNodeVectorMath", {0: error}, operation="LENGTH").outputs["Value"]
    elif colors == "WORST":
        distance = _add(tree, "GeometryNodeInputNamedAttribute", {"Name": WORST_ERROR}, data_type="FLOAT").outputs[0]
    else:
        return None
    share = _add(tree, "ShaderNodeMath", {0: distance, 1: largest_error}, operation="DIVIDE").outputs[0]
    ramp = _add(tree, "ShaderNodeValToRGB", {0: share})
    stops = ramp.color_ramp.elements
    for position in np.linspace(0, 1, len(RAMP))[1:-1]:
        stops.new(position)
    for stop, color in zip(stops, RAMP, strict=True):
        stop.color = (*color, 1.0)
    return ramp.outputs["Color"]


def _carried_by(tree: Any, carrier: bpy.types.Object) -> Any:
    """The position of the same vertex of a carrier."""
    start = _add(tree, "GeometryNodeInputNamedAttribute", {"Name": CARRIER_START}, data_type="INT").outputs[0]
    index = _add(tree, "ShaderNodeMath", {0: _add(tree, "GeometryNodeInputIndex").outputs[0], 1: start})
    inputs = {
        "Geometry": _add(tree, "GeometryNodeObjectInfo", {"Object": carrier}).outputs["Geometry"],
        "Value": _add(tree, "GeometryNodeInputPosition").outputs[0],
        "Index": index.outputs[0],
    }
    return _add(tree, "GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR").outputs[0]


def _add(tree: Any, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
    node = tree.nodes.new(kind)
    node.location.x = 200 * len(tree.nodes)
    for name, value in settings.items():
        setattr(node, name, value)
    _connect(tree, node, inputs or {})
    return node


def _connect(tree: Any, node: Any, inputs: dict[Any, Any]) -> None:
    for name, value in inputs.items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[name])
        else:
            node.inputs[name].default_value = value
