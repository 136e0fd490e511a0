from argparse import Namespace

from ...decoding.inspection import verify
from ...report.notation import figure
from ..console import progress_display, show
from ..flags import limits_of
from ..inputs import all_objects


def run(arguments: Namespace) -> None:
    if arguments.mesh and not arguments.against:
        arguments.usage_error("--mesh belongs to the source, so it needs --against")
    limits = limits_of(arguments)
    sources = all_objects(arguments.against, arguments.mesh, limits) if arguments.against else None
    with progress_display(arguments.progress) as shown:
        losses = verify(arguments.input, sources, limits=limits, progress=shown)
    lines = [f"{arguments.input}: undamaged" + ", and it matches its source" * bool(losses)]
    for index, (source, loss) in enumerate(zip(sources or [], losses, strict=True)):
        lines.append(f"  {source.first.name or index}: max error {figure(loss.max_error)}, KG {figure(loss.kg_error)}%")
    show(arguments.json, {"ok": True, "comparisons": [loss.summary() for loss in losses]}, lines)
