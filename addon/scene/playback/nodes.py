"""What shape keys cannot play goes through one Geometry Nodes modifier.

A clock turns the scene's frame into two samples and a blend. Each thing that moves has a source of `Values`, which
is asked for both samples. What it gives is mixed and stored on the geometry.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import bpy
import numpy as np

from meshcodec_core.host.work import TYPES

from .graph import Graph, Socket, move_to_front
from .timing import Timing

PLAYER_MODIFIER = "MeshCodec Player"
_SNAP = 1e-3  # of a sample: rounding must not leave a frame just short of its own sample
_REACH = "This does not retime keyframes, shape keys, or the shapes that instances show"

Values: TypeAlias = Callable[[Graph, Socket], list[Socket]]
"""Adds the nodes that give one sample, as fields: floats in vectors of three, whole numbers one by one."""


class Clock(NamedTuple):
    sample: Socket
    following: Socket
    blend: Socket
    """From 0 at `sample` to 1 at `following`."""
    is_between: Socket
    """Unless it is, `following` is not worked out."""


class Player:
    def __init__(self, name: str, samples: int, timing: Timing) -> None:
        self.graph = Graph(f"{name} Player")
        self._given, self._samples, self._timing = self.graph.geometry, samples, timing

    @cached_property
    def clock(self) -> Clock:
        graph, math, count = self.graph, self.graph.math, self._samples
        start = graph.input("Start", float(self._timing.start), f"The frame on which the animation starts. {_REACH}")
        speed = graph.input("Speed", 1.0, f"2 plays twice as fast as it was made. {_REACH}")
        loop = graph.input("Loop", bool(self._timing.loop), f"The first frame follows the last, for ever. {_REACH}")
        elapsed = math("SUBTRACT", graph.outputs("GeometryNodeInputSceneTime")["Frame"], start)
        time = math("DIVIDE", math("MULTIPLY", elapsed, speed), self._timing.step)
        whole = math("FLOOR", math("ADD", time, _SNAP))

        def within(sample: Socket) -> Socket:
            held, wrapped = graph.node("ShaderNodeClamp", sample, 0, count - 1), math("FLOORED_MODULO", sample, count)
            return graph.node("GeometryNodeSwitch", loop, held, wrapped, input_type="FLOAT")

        blend = math("SUBTRACT", time, whole)
        return Clock(within(whole), within(math("ADD", whole, 1)), blend, math("ABSOLUTE", blend))

    def blend_only(self, where: Values) -> None:
        """From here on, elements for which `where` gives 0 hold their sample until the next."""
        blend = self.graph.math("MULTIPLY", self.clock.blend, where(self.graph, self.clock.sample)[0])
        self.clock = self.clock._replace(blend=blend)

    def move(self, positions: Values) -> None:
        self.graph.change("GeometryNodeSetPosition", {"Position": self._now(positions, "FLOAT_VECTOR")})

    def spare(self, shape: bpy.types.Mesh, vertex: int) -> None:
        """Undo all that was done so far for a geometry that comes in this `shape`, which one `vertex` tells apart."""
        graph = self.graph
        both = self._given, graph.geometry_of(bpy.data.objects.new(shape.name, shape))
        places = (graph.look_up(geometry, "position", "FLOAT_VECTOR", vertex) for geometry in both)
        differs = graph.node("FunctionNodeCompare", *places, 0.0, data_type="VECTOR", operation="NOT_EQUAL")
        graph.geometry = graph.node("GeometryNodeSwitch", differs, self._given, graph.geometry, input_type="GEOMETRY")

    def store(self, name: str, kind: str, domain: str, values: Values) -> None:
        """`kind` is the type that `values` give, which is also stored if Blender has it."""
        named = {"Name": name, "Value": self._now(values, kind)}
        self.graph.change("GeometryNodeStoreNamedAttribute", named, data_type=stored_type(kind), domain=domain)

    def finish(self, target: bpy.types.Object, helpers: list[str]) -> bpy.types.Modifier:
        """Add the modifier, first in the stack, where the elements are still the object's own."""
        for name in helpers:
            self.graph.change("GeometryNodeRemoveAttribute", {"Name": name})
        modifier = self.graph.finish(target, PLAYER_MODIFIER)
        move_to_front(target, modifier)
        return modifier

    def gather(self) -> None:
        """Append puts every object that the nodes read into the scene. In a collection of theirs, they stay hidden."""
        tree = self.graph.tree
        collection = tree["data"] = bpy.data.collections.new(f"{tree.name} Data")
        collection.hide_viewport = collection.hide_render = True
        sockets = (socket for node in tree.nodes for socket in node.inputs if socket.type == "OBJECT")
        for one in dict.fromkeys(socket.default_value for socket in sockets if socket.default_value):
            collection.objects.link(one)

    def _now(self, values: Values, kind: str) -> Socket:
        graph, clock = self.graph, self.clock
        lanes = values(graph, clock.sample)
        if TYPES[kind].dtype is not np.float32:
            return lanes[0]
        pairs = list(zip(lanes, values(graph, clock.following), strict=True))
        if kind == "QUATERNION":
            ends = (_assembled(graph, kind, list(end)) for end in zip(*pairs, strict=True))
            return graph.node("ShaderNodeMix", clock.blend, *ends, data_type="ROTATION")
        return _assembled(graph, kind, [self._mixed(*pair) for pair in pairs])

    def _mixed(self, before: Socket, after: Socket) -> Socket:
        mixed = self.graph.node("ShaderNodeMix", self.clock.blend, before, after, data_type="VECTOR")
        return self.graph.node("GeometryNodeSwitch", self.clock.is_between, before, mixed, input_type="VECTOR")


def moves_positions(modifier: Any) -> bool:
    """Whether it is a player of positions, and not only of attributes."""
    tree = modifier.node_group if modifier.type == "NODES" and modifier.name.startswith(PLAYER_MODIFIER) else None
    return bool(tree) and any(node.type == "SET_POSITION" for node in tree.nodes)


def stored_type(kind: str) -> str:
    """The type of attribute in which Blender holds the core's type `kind`."""
    return {"FLOAT3X3": "FLOAT4X4", "VERTEX_GROUP": "FLOAT"}.get(kind, kind)


def can_play(kind: str) -> bool:
    """Nodes have no socket for a pair of whole numbers."""
    return TYPES[kind].dtype is np.float32 or not TYPES[kind].shape


def _assembled(graph: Graph, kind: str, lanes: list[Socket]) -> Socket:
    shape = TYPES[kind].shape
    if shape in ((2,), (3,)):
        return lanes[0]
    numbers = [number for lane in lanes for number in graph.outputs("ShaderNodeSeparateXYZ", lane)]
    if len(shape) == 2:
        entries = zip(np.ndindex(shape), numbers, strict=False)
        named = {f"Column {column + 1} Row {row + 1}": number for (row, column), number in entries}
        return graph.node("FunctionNodeCombineMatrix", named=named)
    if shape:
        node = "FunctionNodeQuaternionToRotation" if kind == "QUATERNION" else "FunctionNodeCombineColor"
        return graph.node(node, *numbers[:4])
    return numbers[0]
