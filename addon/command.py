"""`blender -b shot.blend -c meshcodec ...`: the command, whose `compress` can also take the scene, and `bake`."""

from argparse import ArgumentParser
from pathlib import Path

import bpy

from . import bake_command
from .jobs.steps import finish
from .jobs.workspace import workspace
from .scene_flags import add_scene_flags, chosen_frames, chosen_objects, opened_blend


def run(argv: list[str]) -> int:
    from meshcodec_core.host.command import exit_code, main

    if argv[:1] == ["bake"]:
        return exit_code(lambda: bake_command.run(argv[1:]))
    return exit_code(lambda: _compress(argv[1:])) if argv[:1] == ["compress"] else main(argv)


def scene_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="blender -b FILE.blend -c meshcodec compress", add_help=False, allow_abbrev=False)
    group = parser.add_argument_group("what to take from the scene, in place of IN (default: all that renders)")
    add_scene_flags(group)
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

    from .scene.reading.sampling import sample_into

    wanted, rest = scene_parser().parse_known_args(argv)
    if {"-h", "--help"} & set(rest):
        print(scene_parser().format_help())
    arguments, unplaced = build_parser().parse_known_args(["compress", "the scene", *rest])
    if len(arguments.inputs) > 1 or any(not word.startswith("-") for word in unplaced[:1]):  # files were given
        compress.run(build_parser().parse_args(["compress", *argv]))
        return
    if unplaced:
        scene_parser().error(f"unrecognized arguments: {' '.join(unplaced)}")
    keywords = encode_keywords(arguments)
    blend = opened_blend()
    arguments.output = bpy.path.abspath(arguments.output)  # // is the .blend's folder, as in the operators
    check_compressed_name(arguments.output)
    check_replaceable([Path(arguments.output)], [blend], arguments.force)
    with workspace(use_child=False) as space:
        sampling = sample_into(
            space.folder,
            chosen_objects(wanted),
            chosen_frames(wanted),
            render=wanted.evaluation == "RENDER",
            live_modifiers=wanted.live_modifiers,
            skip_attributes=keywords.get("skip_attributes") or (),
            vertex_group=keywords.get("vertex_group"),
        )
        compress.write(finish(sampling), arguments)
