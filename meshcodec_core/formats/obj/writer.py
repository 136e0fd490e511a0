"""The frames of an animation as OBJ files."""

import numpy as np

from ...animation import Animation, FrameSource
from ...animation.faces import lines_of
from ...arrays import Floats
from ..mesh_files.text import formatted
from ..mesh_files.writing import Contents, FrameFiles, held_motions, vertex_colors, warn_of_mesh_losses
from .materials import library_text
from .states import NO_MATERIAL


def frame_files(source: FrameSource, comment: str, library_name: str, style: str) -> tuple[FrameFiles, bytes]:
    """Also the contents of the MTL file, or none if no material has a look."""
    first, colors = source.first, vertex_colors(source.first)
    held = held_motions(first)
    warn_of_mesh_losses(first, "OBJ", held, {"alpha": colors is not None and bool((colors[:, 3] != 1).any())})
    looks = {_one_line(name): first.material_looks[name] for name in first.materials if name in first.material_looks}
    looks.pop("", None)
    head = f"# {comment}\n" + f"mtllib {_one_line(library_name)}\n" * bool(looks)
    head += f"o {_one_line(first.name)}\n" * bool(first.name.strip())
    library = f"# {comment}\n{library_text(looks)}" * bool(looks)
    return FrameFiles(source, held, lambda pose: _contents(pose, head)), library.encode(errors="replace")


def _contents(first: Animation, head: str) -> Contents:
    """Nine digits give every float32 back exactly."""
    colors = vertex_colors(first)
    surface = _faces(first) + formatted("l %d %d\n", lines_of(first.loose_edges, first.curve_sizes) + 1)

    def contents(positions: Floats) -> bytes:
        if colors is None:
            vertices = formatted("v %.9g %.9g %.9g\n", positions)
        else:
            vertices = formatted("v %.9g %.9g %.9g %.6f %.6f %.6f\n", np.column_stack([positions, colors[:, :3]]))
        return head.encode(errors="replace") + vertices + surface

    return contents


def _faces(first: Animation) -> bytes:
    """The `vt` lines, and the `f` lines with the changes of material and shading between them."""
    uv_lines, corner, indices = b"", " %d", first.faces.corners[:, None]
    if first.uv_maps and len(first.faces):
        uvs = np.nan_to_num(next(iter(first.uv_maps.values())))
        distinct, uv_indices = np.unique(uvs.view(np.uint64).ravel(), return_inverse=True)
        uv_lines = formatted("vt %.9g %.9g\n", distinct.view(np.float32).reshape(-1, 2))
        corner, indices = " %d/%d", np.column_stack([indices, uv_indices])
    by_size = {size: f"f{corner * size}\n" for size in np.unique(first.faces.sizes).tolist()}
    templates = [by_size[size] for size in first.faces.sizes.tolist()]
    slots = [f"usemtl {_one_line(name) or NO_MATERIAL}\n".replace("%", "%%") for name in first.materials]
    for face, statement in _changes(first, slots):
        templates[face] = statement + templates[face]
    text = "".join(slots + templates) % tuple((indices + 1).ravel().tolist())  # naming all slots keeps their order
    return uv_lines + text.encode(errors="replace")


def _changes(first: Animation, slots: list[str]) -> list[tuple[int, str]]:
    """Each face before which the shading or the material changes, with the statement that changes it."""
    states = []
    if first.smooth is not None:
        states.append((first.smooth.astype(int), ["s off\n", "s 1\n"]))
    if slots:
        chosen = np.zeros(len(first.faces), int) if first.material_indices is None else first.material_indices
        states.append((np.clip(chosen, 0, len(slots) - 1), slots))
    return [
        (face, statements[state[face]])
        for state, statements in states
        for face in np.flatnonzero(np.diff(state, prepend=-1)).tolist()
    ]


def _one_line(name: str) -> str:
    """A name that can neither end its line nor continue it."""
    return "".join(letter if letter >= " " else " " for letter in name).rstrip("\\ ").strip()
