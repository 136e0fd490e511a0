"""The extension in Blender: playback in each mode, and single steps. All times are CPU times."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import meshcodec_core as mc

from .blender import in_blender
from .common import print_table, sequence
from .generated import sea, to_and_fro
from .results import chosen

_MESHES: dict[str, Callable[[], mc.Animation]] = {
    **{name: partial(sequence, name) for name in ("dance", "chicken", "cow", "flag")},
    "flag, to and fro": lambda: to_and_fro(sequence("flag"), 2000),
    "sea": sea,
}
_MOST_KEYS = 500  # more shape keys take minutes to time
_STEPS = "enabling", "sampling", "obj_reading", "swarm"


def main(*names: str) -> None:
    (wanted,) = chosen(names, [*_MESHES, "debris", *_STEPS])
    if meshes := [name for name in _MESHES if name in wanted]:
        header = ["Shot", "Vertices × frames", "Nodes, kB", "Keys, kB", "Nodes, ms a frame", "Keys, ms", "Import, s"]
        print_table("Geometry Nodes", header, map(_mesh_row, meshes))
    if "debris" in wanted:
        print_table(
            "Debris", ["Imported with", "Import, s", "A frame, ms", ".blend, kB"], map(_debris_row, (False, True))
        )
    if steps := [step for step in _STEPS if step in wanted]:
        rows = (row for step in steps for row in in_blender(f"steps.{step}", extension=True).items())
        print_table("Steps", ["Step", "Figure"], rows)


def _mesh_row(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        mc.save(shot := _MESHES[name](), path := Path(folder, "shot.npz"))
        played = partial(in_blender, "playback.of_mesh", str(path), extension=True)
        nodes, keys = played("NODES"), played("FRAMES") if shot.frame_count <= _MOST_KEYS else None
    sizes = [one["size"] / 1000 if one else "" for one in (nodes, keys)]
    times = [1000 * one["frame"] if one else "" for one in (nodes, keys)]
    return [name, f"{shot.vertex_count:,} × {shot.frame_count:,}", *sizes, *times, nodes["importing"]]


def _debris_row(rigid: bool) -> list[object]:
    one = in_blender("playback.of_debris", rigid, extension=True)
    return ["`rigid=True`" if rigid else "shape keys", one["importing"], 1000 * one["frame"], one["size"] / 1000]
