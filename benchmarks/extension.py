"""The extension in Blender: playback in each mode, and single steps. All times are CPU times."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import meshcodec_core as mc

from .blender import in_blender
from .common import Table, sequence
from .generated import sea, to_and_fro
from .results import Figures, chosen, load, save

_MESHES: dict[str, Callable[[], mc.Animation]] = {
    **{name: partial(sequence, name) for name in ("dance", "chicken", "flag")},
    "long flag": lambda: to_and_fro(sequence("flag"), 2000),
    "sea": sea,
}
_MOST_KEYS = 500  # more shape keys take minutes to time
_RIGID = {"shape keys": False, "`rigid=True`": True}
_STEPS = "enabling", "sampling", "obj_reading", "swarm"


def measure(*names: str) -> None:
    (wanted,) = chosen(names, [*_MESHES, "debris", *_STEPS])
    for name in wanted:
        if name in _MESHES:
            _measure_mesh(name)
        elif name in _STEPS:
            _save("steps", name, in_blender(f"steps.{name}", extension=True))
        else:
            for label, rigid in _RIGID.items():
                _save("debris", label, in_blender("playback.of_debris", rigid, extension=True))


def _measure_mesh(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        mc.save(shot := _MESHES[name](), path := Path(folder, "shot.npz"))
        shape = {"vertices": shot.vertex_count, "frames": shot.frame_count}
        for mode in ("NODES", "FRAMES") if shot.frame_count <= _MOST_KEYS else ("NODES",):
            _save(mode, name, in_blender("playback.of_mesh", str(path), mode, extension=True) | shape)


def _save(kind: str, name: str, figures: Figures) -> None:
    save("extension", kind, name, {label: round(value, 5) for label, value in figures.items()})


def tables() -> dict[str, Table]:
    saved = load("extension")

    def mesh_row(name: str) -> list[object]:
        nodes, keys = saved["NODES"][name], saved["FRAMES"].get(name)
        sizes = [one["size"] / 1000 if one else "" for one in (nodes, keys)]
        times = [1000 * one["frame"] if one else "" for one in (nodes, keys)]
        return [name, f"{nodes['vertices']:,} × {nodes['frames']:,}", *sizes, *times]

    mesh_header = ["Shot", "Vertices × frames", "Nodes, kB", "Keys, kB", "Nodes, ms a frame", "Keys, ms a frame"]
    debris = [[label, one["size"] / 1000, 1000 * one["frame"]] for label, one in saved["debris"].items()]
    return {
        "nodes": (mesh_header, [mesh_row(name) for name in _MESHES]),
        "debris": (["Imported with", ".blend, kB", "ms a frame"], debris),
        "steps": (["Step", "Figure"], [row for step in _STEPS for row in saved["steps"][step].items()]),
    }
