from argparse import Namespace
from pathlib import Path
from typing import Any

from ... import formats
from ...animation import FrameSource
from ...animation.source import reporting
from ...decoding.decode import open_object, open_objects
from ...decoding.inspection import info
from ...decoding.views import coarse_mesh
from ...disk.outputs import distinct, file_stem
from ...errors import InputError
from ...files.paths import as_mesh, is_compressed, save
from ...report.notation import counted
from ..console import progress_display, show
from ..flags import limits_of
from ..inputs import by_name


def run(arguments: Namespace) -> None:
    if arguments.detail is not None and (arguments.frames or arguments.partial):
        arguments.usage_error("--detail cannot be combined with --frames or --partial")
    if is_compressed(arguments.output):
        raise InputError(f"{arguments.output}: decompress writes .npz, .pc2, .mdd, .obj, .ply or a folder")
    sources = _decoded(arguments) if arguments.detail is None else _coarse(arguments)
    if formats.is_folder(arguments.output) or Path(arguments.output).suffix.lower() != ".npz":
        sources = [as_mesh(source, arguments.input, limits_of(arguments)) for source in sources]
    outputs = _outputs(arguments.output, [source.first.name for source in sources])
    for source, output in zip(sources, outputs, strict=True):
        formats.check_destination(
            output, source.frame_count, arguments.format, [Path(arguments.input)], arguments.force
        )
    objects, lines = [], []
    with progress_display(arguments.progress) as shown:
        for done, output in enumerate(outputs):
            source = sources.pop(0)  # and with it the clip that it keeps
            save(
                reporting(source, shown, done, len(outputs)),
                output,
                sequence_format=arguments.format,
                overwrite=arguments.force,
            )
            frames, vertices = source.frame_count, source.first.vertex_count
            objects.append({"name": source.first.name, "output": output, "frames": frames, "vertices": vertices})
            lines.append(f"{output}: {counted(frames, 'frame')} of {counted(vertices, 'vertex', 'vertices')}")
    show(arguments.json, {"objects": objects}, lines)


def _decoded(arguments: Namespace) -> list[FrameSource]:
    path, partial = arguments.input, arguments.partial
    keywords: dict[str, Any] = {"frames": arguments.frames, "limits": limits_of(arguments), "instances": True}
    if arguments.object is None:
        return open_objects(path, partial, **keywords)
    return [by_name(arguments.object, lambda key: open_object(path, partial, name=key, **keywords))]


def _coarse(arguments: Namespace) -> list[FrameSource]:
    limits = limits_of(arguments)

    def coarse(key: str | int | None) -> FrameSource:
        return FrameSource.of(coarse_mesh(arguments.input, arguments.detail, name=key, limits=limits))

    if arguments.object is not None:
        return [by_name(arguments.object, coarse)]
    return [coarse(index) for index in range(len(info(arguments.input, limits=limits).objects))]


def _outputs(output: str, names: list[str]) -> list[str]:
    """Several objects go to `out/NAME/` or `out_NAME.npz`."""
    if len(names) == 1:
        return [output]
    path, stems = Path(output), distinct(map(file_stem, names))
    if formats.is_folder(output):
        return [f"{path / stem}/" for stem in stems]
    return [str(path.with_name(f"{path.stem}_{stem}{path.suffix}")) for stem in stems]
