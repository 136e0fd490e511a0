"""The selected objects as uncompressed caches."""

import os
from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty

from ..jobs.steps import Step, Steps
from ..jobs.workspace import Workspace, own_files, user_path
from ..settings import is_given, path_property
from ..ui.fields import draw_range, draw_sampling
from .writing import WritingJob

_SEQUENCES = (".obj", ".ply")
_FORMATS = {
    "NPZ": ("NumPy (.npz)", "Positions, faces and attributes in one file: all that Compress would be given"),
    "PC2": ("Point Cache (.pc2)", "Positions only"),
    "MDD": ("Point Cache (.mdd)", "Positions only"),
    "OBJ": ("OBJ Sequence", "A numbered .obj file for each frame"),
    "PLY": ("PLY Sequence", "A numbered .ply file for each frame"),
}


class MESHCODEC_OT_export_input(WritingJob):
    """Save the animation of the selected objects without compression. Each of several objects gets a file of its own"""

    bl_idname = "meshcodec.export_input"
    bl_label = "Export Uncompressed"

    filepath: path_property("Its extension gives the format. A folder gets an OBJ sequence")
    file_format: EnumProperty(
        name="Format",
        description="Changes the file's extension",
        items=[(name, label, tooltip) for name, (label, tooltip) in _FORMATS.items()],
    )
    up_axis: EnumProperty(
        name="Up Axis",
        description="The axis that points up in the file",
        items=[
            ("AUTO", "Automatic", "Y for OBJ, as Blender's own exporter has it, and otherwise Z"),
            ("Y", "Y", "As most other programs expect"),
            ("Z", "Z", "As in Blender"),
        ],
    )
    filter_glob: StringProperty(
        description="The files to list", default=";".join(f"*.{name.lower()}" for name in _FORMATS), options={"HIDDEN"}
    )

    def suffix(self) -> str:
        return f".{self.file_format.lower()}"

    def check(self, context: bpy.types.Context) -> bool:
        typed = self.filepath
        if not typed.endswith(("/", os.sep)):
            stem, _, suffix = typed.rpartition(".")
            self.filepath = (stem if suffix.upper() in _FORMATS else typed) + self.suffix()
        return typed != self.filepath

    def draw(self, context: bpy.types.Context) -> None:
        draw_range(self.layout, self)
        draw_sampling(self.layout, self)
        for name in ("file_format", "up_axis"):
            self.layout.prop(self, name)

    def steps(self, space: Workspace) -> Steps[str]:
        from meshcodec_core import save
        from meshcodec_core.host.work import formats

        path, objects = user_path(self.filepath), self.objects()
        suffix = self.suffix() if is_given(self, "file_format") else None
        if self.filepath.endswith(("/", os.sep)) or formats.is_folder(path):
            path /= f"frame{suffix or '.obj'}"
        elif suffix and not self.options.is_invoke:
            path = path.with_suffix(suffix)
        y_up = self.up_axis == "Y" or (self.up_axis == "AUTO" and path.suffix.lower() == ".obj")
        sources = yield from self.sample(space, y_up=y_up)
        meshes, frames = sum(one.type == "MESH" for one in objects), sources[0].frame_count
        paths = _one_for_each(path, [source.first.name for source in sources], meshes)
        numbered = path.suffix.lower() in _SEQUENCES and frames > 1
        derived = [] if numbered else [one for one in paths if one != path]  # frames say themselves who wrote them
        own_files().check(derived)
        for destination in paths:  # so that none is written if one cannot be
            formats.check_destination(destination, frames, None, [], force=True)
        yield Step("Writing", 1.0)
        for source, destination in zip(sources, paths, strict=True):
            if destination.parent != path.parent:
                destination.parent.mkdir(parents=True, exist_ok=True)
            with own_files().writing([destination] if destination in derived else []):
                save(source, destination)
        return f"Wrote {frames:,} frames to {path.parent if numbered or derived else path}"


def _one_for_each(path: Path, names: list[str], meshes: int) -> list[Path]:
    """Several objects get files with their names in them, or a folder each for a sequence.

    The first gets `path` itself if it is alone, or the only mesh object of those that were selected.
    """
    from meshcodec_core.host import distinct, file_stem

    stems = distinct(map(file_stem, names))
    if path.suffix.lower() in _SEQUENCES:
        paths = [path.parent / stem / path.name for stem in stems]
    else:
        paths = [path.with_stem(f"{path.stem}_{stem}") for stem in stems]
    return [path, *paths[1:]] if meshes == 1 or len(names) == 1 else paths
