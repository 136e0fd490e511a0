from argparse import Namespace

from ...decoding.verification import verify
from ...errors import MeshCodecError
from ...report.notation import figure
from ..console import progress_display, show
from ..flags import limits_of
from ..inputs import all_objects

_STILL_NEEDED = "The source is still needed: it holds what the file does not."
_NOT_NEEDED = "The file holds everything that the source does, within these errors."


def run(arguments: Namespace) -> None:
    if arguments.mesh and not arguments.against:
        arguments.usage_error("--mesh belongs to the source, so it needs --against")
    if arguments.strict and not arguments.against:
        arguments.usage_error("--strict is about the source, so it needs --against")
    limits = limits_of(arguments)
    sources = all_objects(arguments.against, arguments.mesh, limits) if arguments.against else None
    with progress_display(arguments.progress) as shown:
        losses = verify(arguments.input, sources, limits=limits, progress=shown)
    omissions = list(dict.fromkeys(omission for loss in losses for omission in loss.omissions))
    lines = [f"{arguments.input}: undamaged" + ", and its positions match its source" * bool(losses)]
    for index, (source, loss) in enumerate(zip(sources or [], losses, strict=True)):
        lines.append(f"  {source.first.name or index}: max error {figure(loss.max_error)}, KG {figure(loss.kg_error)}%")
        lines += [f"    not in the file: {omission}" for omission in loss.omissions]
    report = {"ok": not (omissions and arguments.strict), "comparisons": [loss.summary() for loss in losses]}
    if losses:
        lines.append(_STILL_NEEDED if omissions else _NOT_NEEDED)
        report |= {"source_needed": bool(omissions), "omissions": omissions}
    show(arguments.json, report, lines)
    if not report["ok"]:
        raise MeshCodecError(f"the source is still needed: {arguments.input} lacks {', '.join(omissions)}")
