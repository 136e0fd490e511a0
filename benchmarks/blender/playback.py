"""An import in each mode: the time to play a frame, and the size of the .blend."""

import tempfile
from pathlib import Path

import numpy as np

import meshcodec_core as mc

from .. import scenes
from ..common import first_diagonal
from .session import operators, play, reset, saved_size, seconds, shown

_SHARE = 0.001  # of the first frame's diagonal: the tolerance
_TIMED_FRAMES = 40


def of_mesh(path: str, mode: str) -> dict[str, float]:
    """Its size is what the animation adds to the still mesh."""
    shot = mc.load(path)
    tolerance = _SHARE * first_diagonal(shot)
    settings = {"mode": mode, "tolerance": tolerance, "frame_start": 0, "up_axis": "Z"}
    with tempfile.TemporaryDirectory() as folder:
        mc.save(shot.replace(positions=shot.positions[:1]), still := Path(folder, "still.npz"))
        unmoved = _imported(still, 1, **settings)["size"]
    figures = _imported(Path(path), shot.frame_count, **settings)
    if any(np.linalg.norm(shown(frame) - pose, axis=1).max() > tolerance for frame, pose in enumerate(shot.positions)):
        raise SystemExit(f"{mode} misses its tolerance")
    return figures | {"size": figures["size"] - unmoved}


def of_debris(rigid: bool) -> dict[str, float]:
    scenes.debris()
    with tempfile.TemporaryDirectory() as folder:
        operators.meshcodec.compress(filepath=str(path := Path(folder, "debris.mcodec")))
        return _imported(path, mc.info(path).objects[0].frames, rigid=rigid, frame_start=0)


def _imported(path: Path, frames: int, **settings: object) -> dict[str, float]:
    reset()
    operators.meshcodec.import_animation(filepath=str(path), **settings)
    timed = np.linspace(0, frames - 1, _TIMED_FRAMES).astype(int).tolist()
    return {"size": saved_size(), "frame": seconds(lambda: play(timed)) / len(timed)}
