"""The Geometry Nodes mode beside a shape key for each frame: the size of the .blend, and the time to play a frame.

    PYTHONPATH=. blender -b --python-use-system-env --python benchmarks/blender_nodes.py

The extension must be installed, and MESHCODEC_DATA set. Times are CPU times.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

import meshcodec_core as mc
from benchmarks.blender_speed import operators, reset, seconds
from benchmarks.common import first_diagonal, print_table, sequence

SHARE = 0.001  # of the first frame's diagonal: the tolerance
_TIMED_FRAMES = 40
_MOST_KEYS = 500  # more take minutes to time


class Figures(NamedTuple):
    size: int
    importing: float
    frame: float


def bounced(shot: mc.Animation, frames: int) -> mc.Animation:
    """Played forwards and backwards for so many frames."""
    last = shot.frame_count - 1
    return shot.replace(positions=shot.positions[last - np.abs(np.arange(frames) % (2 * last) - last)])


def sea(side: int = 317, frames: int = 100, waves: int = 40) -> mc.Animation:
    """Each wave is as steep as the others, and the long ones run faster."""
    rng, grid = np.random.default_rng(0), np.indices((side, side)).reshape(2, -1).T / side
    positions = np.tile(np.pad(grid, ((0, 0), (0, 1))).astype(np.float32), (frames, 1, 1))
    for number, angle in zip(np.geomspace(4, 100, waves), rng.uniform(0, 2 * np.pi, waves), strict=True):
        way = np.array([np.cos(angle), np.sin(angle)])
        phase = (number * grid @ way + 0.05 * np.sqrt(number) * np.arange(frames)[:, None]).astype(np.float32)
        positions[..., :2] += np.cos(phase)[..., None] * (0.08 / number * way)
        positions[..., 2] += np.sin(phase) * (0.08 / number)
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    return mc.Animation(positions, corners + np.array([0, side, side + 1, 1]))


def saved_size(folder: Path) -> int:
    operators.wm.save_as_mainfile(filepath=str(folder / "saved.blend"), compress=True, copy=True)
    return (folder / "saved.blend").stat().st_size


def measure(shot: mc.Animation, folder: Path, mode: str) -> Figures:
    mc.save(shot, path := folder / "shot.npz")
    settings = {"mode": mode, "tolerance": SHARE * first_diagonal(shot), "frame_start": 0, "up_axis": "Z"}
    importing = seconds(lambda: operators.meshcodec.import_animation(filepath=str(path), **settings), reset, runs=1)
    size, timed = saved_size(folder), np.linspace(0, shot.frame_count - 1, _TIMED_FRAMES).astype(int).tolist()

    def play() -> None:
        for one in timed:
            bpy.context.scene.frame_set(one)

    frame = seconds(play, runs=5) / len(timed)
    return Figures(size, importing, frame)


def shown(frame: int) -> Any:
    bpy.context.scene.frame_set(frame)
    mesh: Any = bpy.context.selected_objects[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    positions = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", positions.ravel())
    return positions


def shots() -> Iterator[tuple[str, mc.Animation]]:
    yield from ((name, sequence(name)) for name in ("dance", "chicken", "cow", "flag"))
    yield from (("flag, to and fro", bounced(sequence("flag"), frames)) for frames in (200, 2000))
    yield "sea", sea()


def row(name: str, shot: mc.Animation, folder: Path) -> list[object]:
    still = measure(shot.replace(positions=shot.positions[:1]), folder, "NODES").size
    keys = measure(shot, folder, "FRAMES") if shot.frame_count <= _MOST_KEYS else None
    nodes = measure(shot, folder, "NODES")
    error = max(np.linalg.norm(shown(index) - pose, axis=1).max() for index, pose in enumerate(shot.positions))
    own = [(nodes.size - still) / 1000, 1000 * nodes.frame, nodes.importing, f"{error / first_diagonal(shot):.5%}"]
    beside = [(keys.size - still) / 1000, 1000 * keys.frame, nodes.frame / keys.frame] if keys else [""] * 3
    return [name, f"{shot.vertex_count:,} × {shot.frame_count:,}", *own, *beside]


def main() -> None:
    header = ["Shot", "Vertices × frames", "kB", "A frame, ms", "Import, s", "Max error"]
    header += ["Keys: kB", "ms", "Time over keys'"]
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, shot, Path(folder)) for name, shot in shots())
        print_table(f"Geometry Nodes in Blender {bpy.app.version_string}", header, rows)


if __name__ == "__main__":
    main()
