"""Turn one object into the player of its take. All that changes goes into a record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import bpy

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host.work import REST, CompactForm

from ...jobs.steps import Steps
from ..attributes import read_positions, write_positions
from ..building.look import enable_texture_mesh
from ..building.objects import build_placed
from ..building.players import add_player
from ..building.spaces import IDENTITY, Placed, in_space, is_regular
from ..playback.graph import Graph, move_to_front
from ..playback.poses import Poses
from ..playback.timing import Timing
from . import stack, transforms
from .record import Record
from .switches import Switches
from .takes import Take

_PARTS_MODIFIER = "MeshCodec Parts"


@dataclass(frozen=True)
class Plan:
    take: Take
    timing: Timing
    still: Any
    """The data that the modifiers make, or None if the geometry is left as it is."""
    poses: Poses | None
    """None if the transform is left as it is."""

    def local(self, source: FrameSource) -> FrameSource:
        """One of the take's sources, in the object's space."""
        return self.take.local() if source is self.take.own else _placed(self.take, source).source


def switch_over(plan: Plan, record: Record, slack: float = 0.0) -> None:
    """Everything but the players. The transform's keys may move a vertex by `slack`."""
    switches = Switches(record)
    if plan.still:
        _free_geometry(plan, switches)
    if plan.poses:
        transforms.free_transform(switches)
        frames = plan.timing.frames(len(plan.poses.locations))
        transforms.add_keys(switches.action(transforms.CHANNELS), plan.take, plan.poses, frames, slack)
    elif switches.held:
        switches.action()


def add_players(plan: Plan, record: Record, forms: Mapping[FrameSource, CompactForm]) -> Steps[None]:
    take, target, players = plan.take, plan.take.target, list[Any]()
    if take.own:
        players.append((yield from add_player(target, take.local(), plan.timing, forms[take.own])))
        record.added.append(players[-1].persistent_uid)
        if for_textures := enable_texture_mesh(target):
            players.append(for_textures)
            record.added.append(for_textures.persistent_uid)
    parts = []
    for source in [one for one in take.sources if one is not take.own]:
        name = f"{target.name} {source.first.kind.title()}"
        parts.append((yield from build_placed(_placed(take, source), name, plan.timing, forms[source])))
    if parts:
        players.append(_join(target, parts))
        record.added.append(players[-1].persistent_uid)
    for modifier in reversed(players):  # so that colliders and particles see what they play, wherever those stand
        move_to_front(target, modifier)


def _free_geometry(plan: Plan, switches: Switches) -> None:
    target, record = plan.take.target, switches.record
    for modifier in plan.take.replaced:
        switches.hold(modifier, "show_viewport", False)
        switches.hold(modifier, "show_render", False)
    if stack.is_deformed_by_parent(target):
        inverse = target.matrix_parent_inverse.copy()
        record.note(target, "parent_type", "matrix_parent_inverse")
        target.parent_type, target.matrix_parent_inverse = "OBJECT", inverse
    record.note(target, "data", "active_shape_key_index", "show_only_shape_key")
    target.show_only_shape_key, target.data = False, _data_for(plan)


def _data_for(plan: Plan) -> Any:
    """In the rest shape, from which textures take their coordinates, and hair its place."""
    former, data, own = plan.take.target.data, plan.still.copy(), plan.take.own
    data.name, data.use_fake_user = f"{plan.take.target.name} Baked", False
    for index, material in enumerate(former.materials):  # the copy has those that are linked to the object instead
        if index >= len(data.materials):
            data.materials.append(material)
        elif plan.take.target.material_slots[index].link == "OBJECT":
            data.materials[index] = material
    if own and len(data.attributes["position"].data) != own.first.vertex_count:
        raise InputError(f'"{plan.take.target.name}" has other vertices each time that it is played')
    if own and own.first.kind == "MESH":
        if len(former.vertices) == len(data.vertices):
            write_positions(data, read_positions(former))
        elif REST in own.first.attributes:
            write_positions(data, own.first.attributes[REST].values)
    return data


def _placed(take: Take, source: FrameSource) -> Placed:
    """For a part that the object's data cannot hold. Where it is, and whether it shows, is the object's business."""
    if not is_regular(take.world).all():
        raise InputError(f'"{take.target.name}" is scaled to nothing, so its {source.first.kind.lower()} is lost')
    placed = in_space(source, IDENTITY, take.world)
    first = placed.source.first
    kept = {name: one for name, one in first.attributes.items() if one.domain != "OBJECT"}
    readers = {name: read for name, read in placed.source.attributes.items() if name in kept}
    return replace(placed, source=replace(placed.source, first=first.replace(attributes=kept), attributes=readers))


def _join(target: bpy.types.Object, parts: list[bpy.types.Object]) -> bpy.types.Modifier:
    graph = Graph(f"{target.name} Parts")
    graph.geometry = graph.join([*map(graph.geometry_of, reversed(parts)), graph.geometry])
    return graph.finish(target, _PARTS_MODIFIER)
