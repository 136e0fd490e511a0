from argparse import Namespace

from ...animation import FrameSource
from ...decoding.inspection import info
from ...decoding.verification import verify
from ...errors import MeshCodecError
from ...files.scenes import is_scene
from ...report.notation import figure
from ..console import progress_display, show
from ..flags import limits_of
from ..inputs import all_objects
from ..pairing import in_order_of

_STILL_NEEDED = "The source is still needed: it holds what the file does not."
_NOT_NEEDED = "The file holds everything that the source does, within these errors."


def run(arguments: Namespace) -> None:
    if arguments.mesh and not arguments.against:
        arguments.usage_error("--mesh belongs to the source, so it needs --against")
    if arguments.strict and not arguments.against:
        arguments.usage_error("--strict is about the source, so it needs --against")
    limits = limits_of(arguments)
    sources, others = _sources(arguments) if arguments.against else (None, [])
    with progress_display(arguments.progress) as shown:
        losses = verify(arguments.input, sources, limits=limits, progress=shown)
    omissions = list(dict.fromkeys(omission for loss in losses for omission in loss.omissions)) + others
    lines = [f"{arguments.input}: undamaged" + ", and its positions match its source" * bool(losses)]
    for index, (source, loss) in enumerate(zip(sources or [], losses, strict=True)):
        errors = f"max error {figure(loss.max_error)}, KG {figure(loss.kg_error)}%"
        shading = f", normal error {figure(loss.normal_error)} degrees" * (loss.normal_error > 0)
        lines.append(f"  {source.first.name or index}: {errors}{shading}")
        lines += [f"    not in the file: {omission}" for omission in loss.omissions]
    lines += [f"  not in the file: {omission}" for omission in others]
    report = {"ok": not (omissions and arguments.strict), "comparisons": [loss.summary() for loss in losses]}
    if losses:
        lines.append(_STILL_NEEDED if omissions else _NOT_NEEDED)
        report |= {"source_needed": bool(omissions), "omissions": omissions}
    show(arguments.json, report, lines)
    if not report["ok"]:
        raise MeshCodecError(f"the source is still needed: {arguments.input} lacks {', '.join(omissions)}")


def _sources(arguments: Namespace) -> tuple[list[FrameSource], list[str]]:
    """One for each of the file's objects, and a phrase for each other object that a scene has."""
    limits = limits_of(arguments)
    sources = all_objects(arguments.against, arguments.mesh, limits, arguments.blender)
    if not any(map(is_scene, arguments.against)):
        return sources, []
    wanted = in_order_of([one.name for one in info(arguments.input, limits=limits).objects], sources)
    return wanted, [f'the object "{one.first.name}"' for one in sources if one not in wanted]
