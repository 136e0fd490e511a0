from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ...animation import FrameSource
from ...batch.cluster import dask_executor
from ...batch.jobs import end_with_batch
from ...cores.crew import using_cores
from ...delivery import delivery_source
from ...disk.outputs import check_replaceable, distinct
from ...encoding.encode import check_compressed_name, encode_file
from ..console import progress_display, show
from ..flags import encode_keywords, limits_of
from ..inputs import all_objects, check_units, files_read, in_scene_units, suggest_mesh
from .info import written


def run(arguments: Namespace) -> None:
    end_with_batch()
    keywords = encode_keywords(arguments)
    check_compressed_name(arguments.output)
    check_replaceable([Path(arguments.output)], files_read(arguments.inputs, arguments.mesh), arguments.force)
    sources = all_objects(arguments.inputs, arguments.mesh, limits_of(arguments), arguments.blender, arguments.object)
    check_units(keywords, arguments.inputs)
    suggest_mesh(arguments.inputs, arguments.mesh)
    if len(arguments.inputs) > 1 and len(sources) > 1:  # so that --object can tell them apart
        names = distinct((source.first.name or "object" for source in sources), key=str)
        sources = [
            replace(each, first=each.first.replace(name=name)) for each, name in zip(sources, names, strict=True)
        ]
    write(sources, arguments)


def write(sources: Sequence[FrameSource], arguments: Namespace) -> None:
    keywords = in_scene_units(encode_keywords(arguments), sources)
    if arguments.delivery:
        sources = [delivery_source(source) for source in sources]
    cluster = dask_executor(arguments.scheduler)
    with (
        cluster as executor,
        using_cores(arguments.jobs, arguments.memory),
        progress_display(arguments.progress) as shown,
    ):
        file = encode_file(
            sources, arguments.output, overwrite=arguments.force, executor=executor, progress=shown, **keywords
        )
    omissions = dict.fromkeys(omission for one in file.objects for omission in one.omissions)
    lines = [*written(arguments.output, file), *(f"  not in the file: {omission}" for omission in omissions)]
    show(arguments.json, asdict(file), lines)
