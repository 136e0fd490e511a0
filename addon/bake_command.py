"""`blender -b shot.blend -c meshcodec bake -o small.blend`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import bpy

from meshcodec_core import InputError, OutputError
from meshcodec_core.host import Target, byte_size, check_replaceable, warn

from .jobs.steps import finish
from .jobs.workspace import check_writable, user_path, workspace
from .preview.hiding import originals_rendering
from .scene.state import Overrides
from .scene_flags import add_scene_flags, chosen_frames, chosen_objects, opened_blend


def run(argv: list[str]) -> None:
    from .scene.baking.baking import Order, bake
    from .scene.baking.takes import Sampler
    from .scene.baking.undoing import discard

    wanted = _parser().parse_args(argv)
    target, blend, output = _target(wanted), opened_blend(), user_path(wanted.output)
    if output.suffix != ".blend":
        raise InputError(f"{output} must end in .blend")
    check_replaceable([output], [blend, *(user_path(one.filepath) for one in bpy.data.libraries)], wanted.force)
    check_writable(output)
    if bpy.app.autoexec_fail:
        warn("the file's scripts and Python drivers did not run; if you trust it, put -y before its name")
    with workspace(use_child=False, allowance=(wanted.jobs, wanted.memory)) as space, originals_rendering():
        span, render = chosen_frames(wanted), wanted.evaluation == "RENDER"
        sampler = Sampler(space.folder, span, render, wanted.skip_attribute, wanted.vertex_group)
        order = Order(sampler, target, not wanted.apply_modifiers)
        outcome = finish(bake(_objects(wanted), order, space))
    if not wanted.keep_setup:
        discard(outcome.objects)
    check_replaceable([output], [blend], wanted.force)  # again, as that may have taken hours
    _save(output)
    sizes = [byte_size(path.stat().st_size) for path in (output, blend)]
    print(f"{outcome}\nWrote {output}: {sizes[0]}; {blend.name} was {sizes[1]}")


def _parser() -> ArgumentParser:
    from meshcodec_core.host.command import add_core_flags, add_target_flags

    parser = ArgumentParser(
        prog="blender -b FILE.blend -c meshcodec bake",
        description="Write a compressed .blend in which simulations, rigs and caches are replaced with small playback.",
        allow_abbrev=False,
    )
    parser.add_argument("-o", "--output", required=True, metavar="OUT.blend", help="never the file that is open")
    parser.add_argument("--force", action="store_true", help="replace an existing output")
    parser.add_argument("--keep-setup", action="store_true", help="keep the former set-up in it too, for Restore")
    group = parser.add_argument_group("what to bake (default: all that renders and is not linked)")
    add_scene_flags(group)
    group.add_argument("--apply-modifiers", action="store_true", help="bake trailing ones such as Subdivision too")
    group.add_argument("--skip-attribute", action="append", default=[], metavar="NAME", help="do not play its changes")
    add_target_flags(parser)
    add_core_flags(parser)
    return parser


def _target(wanted: Namespace) -> Target:
    from meshcodec_core.host.command import metres, target_keywords

    keywords = target_keywords(wanted)
    if length := metres(keywords.get("max_error")):
        keywords["max_error"] = length / bpy.context.scene.unit_settings.scale_length
    keywords.pop("vertex_group", None)
    return Target.of(**keywords)


def _objects(wanted: Namespace) -> list[bpy.types.Object]:
    """A linked set must not stop a shot from being baked. A linked object that is asked for is refused."""
    objects = chosen_objects(wanted)
    local = [one for one in objects if not (one.library or one.override_library)]
    if wanted.object or wanted.selected or not local:
        return objects
    if len(local) < len(objects):
        warn("objects that are linked from a library are left as they are")
    return local


def _save(output: Path) -> None:
    """Blender writes beside it, and renames when the file is whole. Its backup could take the name of the input."""
    with Overrides() as overrides:
        overrides.set(bpy.context.preferences.filepaths, "save_version", 0)
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(output), compress=True, copy=True, relative_remap=True)
        except RuntimeError as error:
            raise OutputError(f"cannot write {output}: {str(error).strip().splitlines()[-1]}") from None
