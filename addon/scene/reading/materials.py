"""What the sampler needs to know of a material."""

from collections.abc import Iterator
from typing import Any

import bpy

from meshcodec_core import Material

_PROCEDURAL = {
    "TEX_BRICK",
    "TEX_CHECKER",
    "TEX_GABOR",
    "TEX_GRADIENT",
    "TEX_MAGIC",
    "TEX_NOISE",
    "TEX_VORONOI",
    "TEX_WAVE",
}
_LAYERS = "Subsurface Weight", "Transmission Weight", "Coat Weight", "Sheen Weight"


def look_of(material: Any) -> Material:
    """From the Principled BSDF. The viewport's settings stand for one that is missing, and for a texture."""
    shader = _principled(material)

    def value(name: str, viewport: Any) -> Any:
        return shader.inputs[name].default_value if shader and not shader.inputs[name].is_linked else viewport

    color = tuple(value("Base Color", material.diffuse_color))
    return Material(color, value("Roughness", material.roughness), value("Metallic", material.metallic))


def is_plain(material: Any) -> bool:
    """Whether `look_of` tells all that stands out: no node but a Principled BSDF, with no further layer."""
    shader = _principled(material)
    feeding = [link.from_node for output in _outputs(material) for socket in output.inputs for link in socket.links]
    if not feeding:
        return True
    if any(node != shader for node in feeding) or any(socket.is_linked for socket in shader.inputs):
        return False
    value = {socket.name: socket.default_value for socket in shader.inputs}
    glows = value["Emission Strength"] and any(value["Emission Color"][:3])
    return value["Alpha"] == 1 and not (glows or any(value[name] for name in _LAYERS))


def reads_its_object(material: Any) -> bool:
    def reads(node: Any) -> bool:
        if node.type == "OBJECT_INFO":
            return any(node.outputs[name].is_linked for name in ("Color", "Alpha", "Object Index"))
        return node.type == "ATTRIBUTE" and node.attribute_type == "OBJECT" and _is_used(node)

    return any(map(reads, _nodes(material)))


def displaces(material: Any) -> bool:
    """Whether it moves the surface in renders, and does not only shade it as if."""
    has_input = any(output.inputs["Displacement"].is_linked for output in _outputs(material))
    return has_input and material.displacement_method != "BUMP"


def uses_generated_coordinates(material: Any) -> bool:
    def uses(node: Any) -> bool:
        if node.type == "TEX_COORD":
            return node.outputs["Generated"].is_linked
        return node.type in _PROCEDURAL and not node.inputs[0].is_linked and _is_used(node)

    return any(map(uses, _nodes(material)))


def _nodes(material: Any) -> Iterator[Any]:
    """With those in its groups."""
    trees = [material.node_tree] if material and _has_nodes(material) else []
    for tree in trees:
        for node in tree.nodes:
            if node.type == "GROUP" and node.node_tree and node.node_tree not in trees:
                trees.append(node.node_tree)
            yield node


def _is_used(node: Any) -> bool:
    return any(one.is_linked for one in node.outputs)


def _has_nodes(material: Any) -> bool:
    return material.node_tree is not None and (bpy.app.version >= (5, 0) or material.use_nodes)


def _outputs(material: Any) -> list[Any]:
    targets = ("ALL", "CYCLES", "EEVEE") if _has_nodes(material) else ()
    return [output for target in targets if (output := material.node_tree.get_output_node(target))]


def _principled(material: Any) -> Any:
    """The nearest one that leads to the output."""
    nodes = _outputs(material)[:1]
    for node in nodes:
        if node.type == "BSDF_PRINCIPLED":
            return node
        nodes += [link.from_node for socket in node.inputs for link in socket.links if link.from_node not in nodes]
    return None
