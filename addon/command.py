"""`blender -b shot.blend -c meshcodec ...`: the `meshcodec` command, whose `compress` can also take the scene."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import bpy

from meshcodec_core import InputError

from .jobs.steps import finish
from .jobs.workspace import workspace
from .preview.properties import made_by_preview
from .scene.keys import curves_on
from .selection import shows_geometry


def run(argv: list[str]) -> int:
    from meshcodec_core.host.command import exit_code, main

    return exit_code(lambda: _compress(argv[1:])) if argv[:1] == ["compress"] else main(argv)


def scene_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="blender -b FILE.blend -c meshcodec compress", add_help=False, allow_abbrev=False)
    group = parser.add_argument_group("what to take from the scene, in place of IN (default: all that renders)")
    objects = group.add_mutually_exclusive_group()
    objects.add_argument("--object", action="append", default=[], metavar="NAME", help="may be repeated")
    objects.add_argument("--selected", action="store_true", help="the objects that were selected when it was saved")
    group.add_argument("--frame-start", type=int, metavar="N", help="default: the scene's")
    group.add_argument("--frame-end", type=int, metavar="N", help="included; default: the scene's")
    group.add_argument("--frame-step", type=float, default=1.0, metavar="S", help="such as 2 or 0.5 (default: 1)")
    group.add_argument(
        "--evaluation",
        type=str.upper,
        choices=("VIEWPORT", "RENDER"),
        default="VIEWPORT",
        help="whose levels, modifiers and Simplify to use (default: VIEWPORT, with a warning for each difference)",
    )
    group.add_argument(
        "--live-modifiers",
        action="store_true",
        help="store a trailing Subdivision, Solidify, Bevel, Triangulate or Weighted Normal as its settings",
    )
    return parser


def _compress(argv: list[str]) -> None:
    """Sample the scene into a temporary file, and hand its animations to the command's own `compress`."""
    from meshcodec_core.host import check_replaceable
    from meshcodec_core.host.command import build_parser, check_compressed_name, compress, encode_keywords

    from .scene.reading.sampling import FrameRange, sample_into

    wanted, rest = scene_parser().parse_known_args(argv)
    if {"-h", "--help"} & set(rest):
        print(scene_parser().format_help())
    arguments, unplaced = build_parser().parse_known_args(["compress", "the scene", *rest])
    if len(arguments.inputs) > 1 or any(not word.startswith("-") for word in unplaced[:1]):  # files were given
        compress.run(build_parser().parse_args(["compress", *argv]))
        return
    if unplaced:
        scene_parser().error(f"unrecognized arguments: {' '.join(unplaced)}")
    skipped = encode_keywords(arguments).get("skip_attributes") or ()
    if not bpy.data.filepath:
        raise InputError("no .blend file was named before -c, or Blender could not read it")
    arguments.output = bpy.path.abspath(arguments.output)  # // is the .blend's folder, as in the operators
    check_compressed_name(arguments.output)
    check_replaceable([Path(arguments.output)], [Path(bpy.data.filepath)], arguments.force)
    scene = bpy.context.scene
    start = scene.frame_start if wanted.frame_start is None else wanted.frame_start
    end = scene.frame_end if wanted.frame_end is None else wanted.frame_end
    with workspace(use_child=False) as space:
        sampling = sample_into(
            space.folder,
            chosen_objects(wanted),
            FrameRange(start, end, wanted.frame_step),
            render=wanted.evaluation == "RENDER",
            live_modifiers=wanted.live_modifiers,
            skip_attributes=skipped,
        )
        compress.write(finish(sampling), arguments)


def chosen_objects(wanted: Namespace) -> list[bpy.types.Object]:
    scene = bpy.context.scene
    previews = made_by_preview(scene)
    known = {one.name: one for one in scene.objects if shows_geometry(one) and one not in previews}
    for name in wanted.object:
        if name not in known:
            listed = ", ".join(sorted(known)[:20]) or "none"
            raise InputError(f'the scene has no object "{name}" with geometry; it has {listed}')
    if wanted.object:
        return [known[name] for name in dict.fromkeys(wanted.object)]
    chosen = (
        set(bpy.context.selected_objects) if wanted.selected else _rendered(bpy.context.view_layer.layer_collection)
    )
    if wanted.evaluation == "RENDER" and not wanted.selected:
        chosen = {one for one in chosen if not _is_only_instanced(one)}
    if objects := [one for one in known.values() if one in chosen]:
        return objects
    raise InputError(f"the scene has no geometry that {'is selected' if wanted.selected else 'renders'}; use --object")


def _rendered(layer: bpy.types.LayerCollection) -> set[bpy.types.Object]:
    """With those that may render on some other frame."""
    if layer.exclude or layer.collection.hide_render:
        return set()
    own = {one for one in layer.collection.objects if not one.hide_render or curves_on(one, "hide_render")}
    return own.union(*map(_rendered, layer.children))


def _is_only_instanced(one: bpy.types.Object) -> bool:
    """A render shows the child of an instancer on its vertices or faces, and not where it stands."""
    return one.parent is not None and (one.parent.instance_type in ("VERTS", "FACES") or _is_only_instanced(one.parent))
