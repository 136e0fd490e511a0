"""Geometry Nodes written as expressions: each call adds a node and returns its output."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

import bpy

Socket: TypeAlias = Any
"""A node's output or, where one is taken, a constant in its place."""

_NEED_ORIGINAL = ("MULTIRES", "SOFT_BODY")  # modifiers that no nodes may stand before
_COLUMN, _ROW = 220, 260  # the room for a node in the editor


class Graph:
    """A modifier's node group. `geometry` starts as its input, and `finish` makes it the output."""

    def __init__(self, group: str | bpy.types.NodeTree) -> None:
        """`group` is the name for a new one, or an earlier graph's `tree`, which is emptied."""
        self.tree: Any = _new_tree(group) if isinstance(group, str) else group
        self.tree.nodes.clear()
        self._inputs = self.tree.nodes.new("NodeGroupInput")
        self._columns = {self._inputs: 0}
        self.geometry: Socket = self._inputs.outputs[0]

    def input(self, name: str, default: float | bool, description: str) -> Socket:
        """A setting of the modifier."""
        kind = "NodeSocketBool" if isinstance(default, bool) else "NodeSocketFloat"
        entry = self.tree.interface.new_socket(name, description=description, in_out="INPUT", socket_type=kind)
        entry.default_value, entry.force_non_field = default, True
        return self._inputs.outputs[name]

    def parameter(self, name: str, kind: str) -> Socket:
        """An input of a group that other groups use."""
        self.tree.interface.new_socket(name, in_out="INPUT", socket_type=kind)
        return self._inputs.outputs[name]

    def outputs(self, kind: str, *inputs: Socket, named: dict[str, Socket] | None = None, **settings: Any) -> Any:
        """Of a new node. `inputs` go to its sockets in order, and `named` ones by name. None leaves one as it is."""
        node = self.tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        self._columns[node] = 0
        sockets = [socket for socket in node.inputs if socket.enabled]
        for socket, value in zip(sockets, inputs, strict=False):
            self.feed(socket, value)
        for name, value in (named or {}).items():
            self.feed(next(socket for socket in sockets if socket.name == name), value)
        return node.outputs

    def node(self, kind: str, *inputs: Socket, named: dict[str, Socket] | None = None, **settings: Any) -> Socket:
        """Like `outputs`, for the first one."""
        return next(socket for socket in self.outputs(kind, *inputs, named=named, **settings) if socket.enabled)

    def change(self, kind: str, named: dict[str, Socket] | None = None, **settings: Any) -> None:
        """Pass `geometry` through a new node."""
        self.geometry = self.node(kind, self.geometry, named=named, **settings)

    def feed(self, socket: Any, value: Socket) -> None:
        if isinstance(value, bpy.types.NodeSocket):
            self.tree.links.new(value, socket)
            self._columns[socket.node] = max(self._columns[socket.node], self._columns[value.node] + 1)
        elif value is not None:
            socket.default_value = value

    def math(self, operation: str, *operands: Socket) -> Socket:
        return self.node("ShaderNodeMath", *operands, operation=operation)

    def attribute(self, name: str, kind: str) -> Socket:
        return self.node("GeometryNodeInputNamedAttribute", name, data_type=kind)

    def vector_math(self, operation: str, *operands: Socket) -> Socket:
        return self.node("ShaderNodeVectorMath", *operands, operation=operation)

    def geometry_of(self, holder: Socket, as_instance: bool = False) -> Socket:
        return self.outputs("GeometryNodeObjectInfo", holder, as_instance)["Geometry"]

    def join(self, parts: Sequence[Socket]) -> Socket:
        """In this order."""
        joined = self.node("GeometryNodeJoinGeometry")
        for part in reversed(parts):  # the latest link comes first
            self.feed(joined.node.inputs[0], part)
        return joined

    def look_up(self, table: Socket, name: str, kind: str, row: Socket) -> Socket:
        return self.node("GeometryNodeSampleIndex", table, self.attribute(name, kind), row, data_type=kind)

    def choose(self, kind: str, index: Socket, choices: list[Socket]) -> Socket:
        """The one of `choices` that `index` counts to."""
        if len(choices) == 1:
            return choices[0]
        switch = self.node("GeometryNodeIndexSwitch", index, data_type=kind)
        for _ in choices[len(switch.node.index_switch_items) :]:
            switch.node.index_switch_items.new()
        for socket, choice in zip(switch.node.inputs[1:], choices, strict=False):
            self.feed(socket, choice)
        return switch

    def close(self) -> None:
        """Make `geometry` the output, and lay the nodes out from left to right."""
        self.outputs("NodeGroupOutput", self.geometry)
        rows: dict[int, int] = defaultdict(int)
        for node, column in self._columns.items():
            node.location, node.select = (_COLUMN * column, -_ROW * rows[column]), False
            rows[column] += 1

    def finish(self, target: bpy.types.Object, name: str) -> bpy.types.Modifier:
        """Close the graph, and add it to `target` as its last modifier."""
        self.close()
        return add_nodes(target, name, self.tree)


def add_nodes(target: bpy.types.Object, name: str, tree: bpy.types.NodeTree) -> bpy.types.Modifier:
    modifier: Any = target.modifiers.new(name, "NODES")
    modifier.node_group = tree
    return modifier


def move_to_front(target: bpy.types.Object, modifier: bpy.types.Modifier) -> None:
    """As far as Blender lets nodes go."""
    first = max((index + 1 for index, one in enumerate(target.modifiers) if one.type in _NEED_ORIGINAL), default=0)
    target.modifiers.move(target.modifiers.find(modifier.name), first)


def _new_tree(name: str) -> Any:
    tree: Any = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree.is_modifier = True
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    return tree
