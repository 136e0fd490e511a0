"""Enough of a material to stand in for it."""

from typing import Any

import bpy

from meshcodec_core import Material


def look_of(material: Any) -> Material:
    """From the Principled BSDF. The viewport's settings stand for one that is missing, and for a texture."""
    shader = _principled(material)

    def value(name: str, viewport: Any) -> Any:
        return shader.inputs[name].default_value if shader and not shader.inputs[name].is_linked else viewport

    color = tuple(value("Base Color", material.diffuse_color))
    return Material(color, value("Roughness", material.roughness), value("Metallic", material.metallic))


def _principled(material: Any) -> Any:
    """The nearest one that leads to the output."""
    if not material.node_tree or (bpy.app.version < (5, 0) and not material.use_nodes):
        return None
    outputs = (material.node_tree.get_output_node(target) for target in ("ALL", "CYCLES", "EEVEE"))
    nodes = [output for output in outputs if output][:1]
    for node in nodes:
        if node.type == "BSDF_PRINCIPLED":
            return node
        nodes += [link.from_node for socket in node.inputs for link in socket.links if link.from_node not in nodes]
    return None
