from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...codecs import CODECS
from ...cores.crew import using_cores
from ...disk.atomic import replacing
from ...disk.outputs import check_replaceable, make_folder
from ...errors import OutputError, TargetError
from ...report.bench import Bench, bench
from ...report.page import page
from ...report.tables import cells, csv_text
from ...report.wording import Units
from ..console import progress_display, show, table
from ..flags import limits_of, target_keywords
from ..inputs import check_units, files_read, in_scene_units, one_object, suggest_mesh


def run(arguments: Namespace) -> None:
    codecs = arguments.codecs or list(CODECS)
    kept = {codec: Path(arguments.keep, f"{codec}.mcodec") for codec in codecs if arguments.keep}
    reports = [(Path(path), text) for path, text in ((arguments.html, page), (arguments.csv, csv_text)) if path]
    outputs = [*kept.values(), *(path for path, _ in reports)]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise OutputError("two of the outputs have the same name")
    check_replaceable(outputs, files_read([arguments.input], arguments.mesh), arguments.force)
    source = one_object(arguments.input, arguments.object, limits_of(arguments), arguments.mesh)
    check_units(target_keywords(arguments), [arguments.input])
    target = in_scene_units(target_keywords(arguments), [source])
    suggest_mesh([arguments.input], arguments.mesh)
    for path in outputs:  # now, not after minutes of work
        make_folder(path.parent)
    with using_cores(arguments.jobs, arguments.memory), progress_display(arguments.progress) as shown:
        result = bench(source, codecs, points=arguments.points, progress=shown, **target)
    if not any(entry.run for entry in result.entries):
        raise TargetError("; ".join(entry.failure or "" for entry in result.entries))
    contents = {kept[entry.codec]: entry.data for entry in result.entries if kept and entry.run}
    for path, data in (contents | {path: text(result).encode() for path, text in reports}).items():
        with replacing(path, arguments.force) as out:
            out.write(data)
    show(arguments.json, result.summary(), _lines(result))


def _lines(result: Bench) -> list[str]:
    met = [{"Codec": entry.codec} | cells(entry.run, Units()) for entry in result.ranked() if entry.run]
    rows = [list(met[0]), *(list(row.values()) for row in met)]
    failures = [f"{entry.codec}: {entry.failure}" for entry in result.entries if entry.failure]
    limits = f" ({replace(result.target, preset=None)})" if result.target.preset else ""
    return [f"{result.name or 'Animation'} at {result.target}{limits}", *table(rows), *failures]
