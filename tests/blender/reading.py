"""What the sampler gives, and what Blender itself shows, to hold against each other."""

import tempfile
from pathlib import Path

import bpy
import numpy as np

import meshcodec_core as mc
from meshcodec_core.host.work import realized
from tests.blender.scenes import addon


def take(*objects, span=(1, 6, 1), **keywords):
    """The animations of `objects`, in memory."""
    sampling, steps = addon("scene.reading.sampling"), addon("jobs.steps")
    with tempfile.TemporaryDirectory() as folder, steps.collecting_warnings(warnings := []):
        sources = steps.finish(sampling.sample_into(Path(folder), objects, sampling.FrameRange(*span), **keywords))
        animations = [source.load() for source in sources]
    take.warnings = "\n".join(warnings)
    return animations


class Nodes:
    """A geometry node group: of a new modifier on `owner`, or else a loose one."""

    def __init__(self, owner=None):
        self.tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        self.input = self.tree.nodes.new("NodeGroupInput").outputs[0]
        if owner:
            owner.modifiers.new("Nodes", "NODES").node_group = self.tree

    def add(self, kind, *first, **settings):
        """Gives the first output. Capitalised keywords are inputs, and others the node's properties."""
        node = self.tree.nodes.new(kind if "Node" in kind else f"GeometryNode{kind}")
        for name in [name for name in settings if name.islower()]:
            setattr(node, name, settings.pop(name))
        inputs = {socket.name.replace(" ", ""): socket for socket in node.inputs if socket.enabled}
        for socket, value in [*zip(node.inputs, first, strict=False), *((inputs[k], v) for k, v in settings.items())]:
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return next(socket for socket in node.outputs if socket.enabled)

    def frame(self):
        return self.add("InputSceneTime").node.outputs["Frame"]

    def math(self, operation, *values):
        return self.add("ShaderNodeMath", *values, operation=operation)

    def lift_each_step(self, geometry):
        start, end = (self.tree.nodes.new(f"GeometryNodeSimulation{side}") for side in ("Input", "Output"))
        start.pair_with_output(end)
        self.tree.links.new(geometry, start.inputs["Geometry"])
        self.tree.links.new(
            self.add("SetPosition", start.outputs["Geometry"], Offset=(0, 0, 1)), end.inputs["Geometry"]
        )
        return end.outputs["Geometry"]

    def give(self, *parts):
        join = self.add("JoinGeometry")
        for part in parts:
            self.tree.links.new(part, join.node.inputs[0])
        self.tree.links.new(join, self.tree.nodes.new("NodeGroupOutput").inputs[0])


def shown(graph, owner):
    """(n, 3) the vertices of all meshes that `owner` shows in `graph`, in the world."""
    found = [np.zeros((0, 3))]
    for entry in graph.object_instances:
        if entry.object.type == "MESH" and (entry.parent or entry.object).original == owner and entry.show_self:
            found.append(np.reshape([entry.matrix_world @ vertex.co for vertex in entry.object.data.vertices], (-1, 3)))
    return np.concatenate(found)


def in_viewport(owner, frame):
    bpy.context.scene.frame_set(frame)
    return shown(bpy.context.evaluated_depsgraph_get(), owner)


def in_render(owner, frame):
    """From the dependency graph that Blender hands to a render engine."""
    found, scene = [], bpy.context.scene

    class Witness(bpy.types.RenderEngine):
        bl_idname = bl_label = "WITNESS"

        def render(self, graph):
            found.append(shown(graph, owner))

    if not scene.camera:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
    bpy.utils.register_class(Witness)
    engine, scene.render.engine, scene.render.resolution_percentage = scene.render.engine, "WITNESS", 1
    try:
        scene.frame_set(frame)
        bpy.ops.render.render()
    finally:
        scene.render.engine = engine
        bpy.utils.unregister_class(Witness)
    return found[0]


def vertices(animations, index):
    """(n, 3) of all `animations` on one frame, with the instances that are present made real."""
    found = []
    for one in animations:
        if one.kind != "INSTANCES":
            found.append(one.positions[index])
            continue
        source, chosen = mc.FrameSource.of(one), one.attributes[".shape"].values
        present = source.read_attribute(".axes", index, index + 1)[0].any((1, 2))
        keep = [np.repeat(present[chosen == place], shape.vertex_count) for place, shape in enumerate(one.shapes)]
        found.append(realized(source).read(index, index + 1)[0][np.concatenate(keep)])
    return np.concatenate(found)


def same_points(a, b):
    """In any order."""
    from scipy.spatial import KDTree

    return len(a) == len(b) and (not len(a) or max(KDTree(a).query(b)[0].max(), KDTree(b).query(a)[0].max()) < 1e-4)
