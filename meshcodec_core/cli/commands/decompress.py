from argparse import Namespace
from pathlib import Path
from typing import Any

from ... import formats
from ...animation import FrameSource
from ...animation.source import reporting
from ...decoding.decode import open_object, open_objects
from ...decoding.inspection import info
from ...decoding.views import coarse_mesh
from ...disk.outputs import check_replaceable, distinct, file_stem
from ...errors import InputError
from ...files.paths import as_mesh, is_compressed, names_scene, save
from ...format_table import format_of, suffix_text
from ...report.notation import counted
from ..console import progress_display, show
from ..flags import limits_of
from ..inputs import by_name


def run(arguments: Namespace) -> None:
    if arguments.detail is not None and (arguments.frames or arguments.partial):
        arguments.usage_error("--detail cannot be combined with --frames or --partial")
    if is_compressed(arguments.output):
        raise InputError(f"{arguments.output}: decompress writes a folder, or {suffix_text(written=True)}")
    sources = _decoded(arguments) if arguments.detail is None else _coarse(arguments)
    known = None if formats.is_folder(arguments.output) else format_of(arguments.output)
    if not (known and known.has_instances):
        sources = [as_mesh(source, arguments.input, limits_of(arguments)) for source in sources]
    is_scene = names_scene(arguments.output)
    objects = (_write_scene if is_scene else _write_each)(sources, arguments)
    show(arguments.json, {"objects": objects}, [_line(one, named=len(objects) > 1 and is_scene) for one in objects])


def _line(written: dict[str, Any], named: bool) -> str:
    """Objects that share a file are told apart by name."""
    counts = f"{counted(written['frames'], 'frame')} of {counted(written['vertices'], 'vertex', 'vertices')}"
    return f"{written['output']}: {written['name']}, {counts}" if named else f"{written['output']}: {counts}"


def _write_scene(sources: list[FrameSource], arguments: Namespace) -> list[dict[str, Any]]:
    check_replaceable([Path(arguments.output)], [Path(arguments.input)], arguments.force)
    with progress_display(arguments.progress) as shown:
        save(
            [reporting(source, shown, done, len(sources)) for done, source in enumerate(sources)],
            arguments.output,
            sequence_format=arguments.format,
            overwrite=arguments.force,
            blender=arguments.blender,
        )
        shown(1)
    return [_described(source, arguments.output) for source in sources]


def _write_each(sources: list[FrameSource], arguments: Namespace) -> list[dict[str, Any]]:
    outputs = _outputs(arguments.output, [source.first.name for source in sources])
    for source, output in zip(sources, outputs, strict=True):
        formats.check_destination(
            output, source.frame_count, arguments.format, [Path(arguments.input)], arguments.force
        )
    objects = []
    with progress_display(arguments.progress) as shown:
        for done, output in enumerate(outputs):
            source = sources.pop(0)  # and with it the clip that it keeps
            save(
                reporting(source, shown, done, len(outputs)),
                output,
                sequence_format=arguments.format,
                overwrite=arguments.force,
            )
            objects.append(_described(source, output))
    return objects


def _described(source: FrameSource, output: str) -> dict[str, Any]:
    first = source.first
    return {"name": first.name, "output": output, "frames": source.frame_count, "vertices": first.vertex_count}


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
