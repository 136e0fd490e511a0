from argparse import Namespace
from dataclasses import asdict

from ...animation.attributes import described
from ...decoding.inspection import FileInfo, ObjectInfo, info
from ...limits import NO_LIMITS, Limits
from ...report.notation import byte_size, counted, figure
from ...report.sizes import moving_size
from ..console import show, table
from ..flags import limits_of


def run(arguments: Namespace) -> None:
    file = info(arguments.input, limits=limits_of(arguments))
    sections = ", ".join(f"{name} {byte_size(size)}" for name, size in file.sections.items())
    corrections = f", of which corrections {byte_size(file.corrections)}"
    lines = [
        _headline(arguments.input, file, limits_of(arguments)),
        f"  format {file.version}: {sections}{corrections}",
    ]
    for index, one in enumerate(file.objects):
        lines += ["", f"{index}: {one.name}".rstrip(), *(f"  {line}" for line in table(_details(one), left=2))]
    show(arguments.json, asdict(file), lines)


def written(path: str, file: FileInfo, limits: Limits = NO_LIMITS) -> list[str]:
    """What to say of a file that was just made."""
    errors = [f"  {one.name or index}: {_error(one)}" for index, one in enumerate(file.objects)]
    return [_headline(path, file, limits), *errors]


def _headline(path: str, file: FileInfo, limits: Limits) -> str:
    plain = moving_size(path, file, limits)
    compared = f"{figure(plain / file.size)} times smaller" if plain > file.size else "no smaller"
    return f"{path}: {byte_size(file.size)}, {compared} than {byte_size(plain)} as a plain cache"


def _details(one: ObjectInfo) -> list[tuple[str, str]]:
    axis = f", {one.up_axis} up" if one.up_axis else ""
    return [
        (one.kind.lower(), _counts(one)),
        ("frames", f"{one.frames:,} from {one.frame_start:g}, step {one.frame_step:g}, at {one.fps:g} fps"),
        ("unit", f"{one.unit_scale:g} m{axis}"),
        ("codec", f"{one.codec}, {counted(one.clips, 'clip')}, {figure(one.rate)} bits per vertex per frame"),
        ("error", _error(one)),
        *([("animated", ", ".join(map(described, one.animated_attributes)))] if one.animated_attributes else []),
        *([("made for", "delivery: reordered, with UVs, normals and colours rounded")] if one.delivery else []),
        *(("left out", omission) for omission in one.omissions),
    ]


def _counts(one: ObjectInfo) -> str:
    counts = counted(one.vertices, "vertex", "vertices")
    if one.faces or one.kind == "MESH":
        counts += f", {counted(one.faces, 'face')}"
    if one.instances:
        return f"{one.instances:,}, which stand for {counts}"
    return counts + f"; {one.rigid_vertices:,} move rigidly" * (one.rigid_vertices > 0)


def _error(one: ObjectInfo) -> str:
    if one.max_error is None:
        return "error not known since the file was trimmed; compare measures it"
    worst = f"frame {one.worst_frame}, {'instance' if one.instances else 'vertex'} {one.worst_vertex}"
    averages = f"RMS {figure(one.rms_error)}, KG {figure(one.kg_error)}%"
    shading = f", normal error {figure(one.normal_error)} degrees" if one.faces and one.normal_error is not None else ""
    return f"max error {figure(one.max_error)} ({worst}), {averages}{shading}"
