"""The settings that have one value for viewports and another for renders.

Python gets only the viewport's evaluation outside a render. So what renders is sampled by giving the viewport the
render's values for a while, and what the viewport shows is sampled with a word on each difference.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import bpy

from ..keys import curves_of, curves_on
from ..state import Overrides
from .dependencies import Dependencies, takes_part_in_physics

_DETAIL = {  # a modifier's property for viewports, and for renders
    "SUBSURF": ("levels", "render_levels"),
    "MULTIRES": ("levels", "render_levels"),
    "SCREW": ("steps", "render_steps"),
    "OCEAN": ("viewport_resolution", "resolution"),
}


class _Twin(NamedTuple):
    owner: Any
    name: str
    """The viewport's property."""
    rendered: Callable[[], Any]
    phrase: str
    holder: Any = None
    """The object that it belongs to, if that is one."""
    keyed: bool = False

    def differs(self) -> bool:
        return getattr(self.owner, self.name) != self.rendered()


class Evaluation:
    """Call `before_frame` and `after_frame` around each change of frame."""

    def __init__(
        self, render: bool, sampled: Collection[bpy.types.Object], dependencies: Dependencies, overrides: Overrides
    ) -> None:
        self._render = render
        self.differences: dict[tuple[Any, str], None] = dict.fromkeys(_beyond_reach(dependencies))
        """How the samples differ from a render: each an object or None, and a phrase."""
        twins = list(_twins(set(sampled), dependencies))
        self._keyed = [twin for twin in twins if twin.keyed]
        for twin in twins:
            if render:
                overrides.hold(twin.owner, twin.name, twin.rendered(), will_change=twin.keyed)
            elif twin.differs() and not twin.keyed:
                self.differences[twin.holder, twin.phrase] = None

    def before_frame(self) -> None:
        """Blender does not animate a disabled object, so it would never be seen to come back."""
        for twin in self._keyed:
            if self._render and twin.name == "hide_viewport" and twin.owner.hide_viewport:
                twin.owner.hide_viewport = False

    def after_frame(self, is_sampled: bool) -> None:
        for twin in filter(_Twin.differs, self._keyed):
            if self._render:
                setattr(twin.owner, twin.name, twin.rendered())
            elif is_sampled:
                self.differences[twin.holder, twin.phrase] = None


def _twins(sampled: set[bpy.types.Object], dependencies: Dependencies) -> Iterator[_Twin]:
    objects = dependencies.objects
    followed = any(modifier.type in ("EXPLODE", "PARTICLE_INSTANCE") for one in objects for modifier in one.modifiers)
    for one in objects:
        for twin in (*_of_modifiers(one), *_of_particles(one, followed), *_of_data(one)):
            yield twin._replace(holder=one)
    yield from _of_simplify(bpy.context.scene.render, objects)
    for tree in dependencies.of_type(bpy.types.GeometryNodeTree):
        for node in tree.nodes:
            if node.bl_idname == "GeometryNodeIsViewport" and node.outputs[0].is_linked:  # muted, it gives False
                yield _fixed(node, "mute", True, f'what Is Viewport switches for renders in "{tree.name}"')
    yield from _of_collections(dependencies.of_type(bpy.types.Collection), sampled)


def _pair(owner: Any, name: str, rendered: str, phrase: str) -> _Twin:
    keyed = bool(curves_on(owner, name) or curves_on(owner, rendered))
    return _Twin(owner, name, partial(getattr, owner, rendered), phrase, keyed=keyed)


def _fixed(owner: Any, name: str, value: Any, phrase: str) -> _Twin:
    return _Twin(owner, name, lambda: value, phrase)


def _of_modifiers(one: bpy.types.Object) -> Iterator[_Twin]:
    for modifier in one.modifiers:
        label = f'the modifier "{modifier.name}"'
        phrase = f"{label}, which is off in viewports" if modifier.show_render else f"the render's look without {label}"
        if modifier.type != "COLLISION":  # it has no such switches
            yield (switch := _pair(modifier, "show_viewport", "show_render", phrase))
            if modifier.type in _DETAIL and (modifier.show_render or switch.keyed) and not _is_baked_ocean(modifier):
                yield _pair(modifier, *_DETAIL[modifier.type], f"the render's level of detail in {label}")


def _of_particles(one: bpy.types.Object, followed: bool) -> Iterator[_Twin]:
    """Particles matter as instances, or if they are `followed` by a modifier."""
    for system in one.particle_systems:
        settings, phrase = system.settings, f'the particles of "{system.name}" as they render'
        if are_instances := settings.render_type in ("OBJECT", "COLLECTION"):
            yield _fixed(settings, "display_method", "RENDER", phrase)
        if are_instances or followed:
            yield _fixed(settings, "display_percentage", 100, phrase)
            if settings.child_type != "NONE":
                yield _pair(settings, "child_percent", "rendered_child_count", phrase)
        if followed and settings.type == "HAIR":
            yield _pair(settings, "display_step", "render_step", phrase)


def _of_data(one: bpy.types.Object) -> Iterator[_Twin]:
    data: Any = one.data
    phrase = "the render's resolution"
    if one.type == "META":
        yield _pair(data, "resolution", "render_resolution", phrase)
        yield _fixed(data, "update_method", "UPDATE_ALWAYS", phrase)
    elif one.type in ("CURVE", "SURFACE", "FONT"):
        for axis in "uv" if one.type == "SURFACE" else "u":
            if resolution := getattr(data, f"render_resolution_{axis}"):
                for owner in [data] if one.type == "FONT" else data.splines:
                    yield _fixed(owner, f"resolution_{axis}", resolution, phrase)


def _of_simplify(settings: Any, objects: list[bpy.types.Object]) -> Iterator[_Twin]:
    if not settings.use_simplify:
        return
    phrase = "the render's Simplify settings"
    modifiers: list[Any] = [modifier for one in objects for modifier in one.modifiers]
    levels = [one.render_levels for one in modifiers if one.type in ("SUBSURF", "MULTIRES")]
    if max(levels, default=0) > min(settings.simplify_subdivision, settings.simplify_subdivision_render):
        yield _pair(settings, "simplify_subdivision", "simplify_subdivision_render", phrase)
    if any(system.settings.child_type != "NONE" for one in objects for system in one.particle_systems):
        yield _pair(settings, "simplify_child_particles", "simplify_child_particles_render", phrase)
    if modifiers or any(getattr(one.data, "has_custom_normals", False) for one in objects):
        yield _fixed(settings, "use_simplify_normals", False, phrase)


def _of_collections(collections: list[bpy.types.Collection], sampled: set[bpy.types.Object]) -> Iterator[_Twin]:
    """An instanced collection shows its members by their own switches. A hidden collider must go on colliding."""
    in_scene = set(bpy.context.scene.objects) if collections else set()
    members = [one for collection in collections for one in collection.objects if one not in sampled]
    children = [child for collection in collections for child in collection.children]
    member: Any
    for member in dict.fromkeys([*members, *children]):
        if not (member in in_scene and takes_part_in_physics(member)):
            yield _pair(member, "hide_viewport", "hide_render", f'whether "{member.name}" renders in its collection')


def _beyond_reach(dependencies: Dependencies) -> Iterator[tuple[Any, str]]:
    """What only a running render evaluates."""
    scene = bpy.context.scene
    modifier: Any
    for one in dependencies.objects:
        for modifier in one.modifiers:
            if modifier.type == "SUBSURF" and modifier.show_render and _is_adaptive(one, modifier, scene):
                yield one, f'the adaptive subdivision of the modifier "{modifier.name}"'
            elif _is_baked_ocean(modifier) and modifier.viewport_resolution != modifier.resolution:
                yield one, f'the render\'s level of detail in the baked modifier "{modifier.name}"'
    for block in dependencies.blocks:
        if any(curve.driver and "depsgraph.mode" in curve.driver.expression for curve in curves_of(block)):
            yield None, f'what a driver of "{block.name}" does only in renders'


def _is_baked_ocean(modifier: Any) -> bool:
    """A change of its resolution would drop the bake."""
    return modifier.type == "OCEAN" and modifier.is_cached


def _is_adaptive(one: Any, modifier: Any, scene: Any) -> bool:
    if scene.render.engine != "CYCLES":
        return False
    if hasattr(modifier, "use_adaptive_subdivision"):
        return modifier.use_adaptive_subdivision
    return scene.cycles.feature_set == "EXPERIMENTAL" and one.cycles.use_adaptive_subdivision
