"""Whole shots as artists make them, at Standard's look, beside Alembic, USD and glTF."""

import shutil
from pathlib import Path

import numpy as np

import meshcodec_core as mc

from .blender import in_blender
from .common import OUT, Table, public_input
from .look import Look
from .peers import gltfpack, keeps_look, marked
from .plots import BLUE, DIAMOND, DOT, GREEN, GREY, ORANGE, PINK, SQUARE, TICK, TRIANGLE, Marks, dot_plot
from .results import Figures, chosen, load, save

CHARACTERS = {
    "CesiumMan": "CesiumMan.usdz",
    "Knight": "Knight.glb",
    "RobotExpressive": "RobotExpressive.glb",
    "phoenix_bird": "phoenix_bird.glb",
}
SHOTS = (*CHARACTERS, "debris", "hair", "lined_cloth")
_WITH_RIG = (*CHARACTERS, "debris")  # glTF can play these without a cache
_OURS = "MeshCodec", "MeshCodec, delivery"
_GLTF = gltfpack.RIG, gltfpack.MORPHS.name
_LABELS = *_OURS, *_GLTF, "Alembic", "USD"


def measure(*names: str) -> None:
    labels, shots = chosen(names, _LABELS, SHOTS)
    if set(labels) & set(_GLTF) and not gltfpack.MORPHS.is_installed():
        labels = [label for label in labels if label not in _GLTF]
    for name in shots:
        folder = write_files(name, others=not set(labels) <= set(_OURS))
        samples = [mc.load(path) for path in sorted((folder / "samples").glob("*.npz"))]
        for label in labels:
            if figures := _figures(label, name, folder, samples):
                save("shots", label, name, figures)


def _figures(label: str, name: str, folder: Path, samples: list[mc.Animation]) -> Figures | None:
    """None if the shot has no such file."""
    match label:
        case "MeshCodec":
            return _ours(folder / "shot.mcodec", samples)
        case "MeshCodec, delivery":
            return _ours(folder / "delivery.mcodec", list(map(mc.for_delivery, samples)))
        case gltfpack.RIG if name in _WITH_RIG:
            rig = gltfpack.rigged((folder / "rig.glb").read_bytes(), samples[0].frame_count)
            return rig.measure(Look(list(map(_y_up, samples)), "standard"))
        case gltfpack.MORPHS.name:
            return gltfpack.MORPHS.measure(Look(samples, "standard"))
        case "Alembic" | "USD":
            return {"size": (folder / ("shot.abc" if label == "Alembic" else "shot.usdc")).stat().st_size}
    return None


def _y_up(one: mc.Animation) -> mc.Animation:
    """As glTF has it. Told to keep Z up, Blender's exporter turns some children of bones wrongly."""
    return mc.Animation(one.positions[..., [0, 2, 1]] * [1, 1, -1], one.faces)


def write_files(name: str, others: bool = False) -> Path:
    """Has Blender build and write the shot. Returns the files' folder."""
    shutil.rmtree(folder := OUT / "shots" / name, ignore_errors=True)
    scene = ("character", [str(_source(name))]) if name in CHARACTERS else (name, [])
    in_blender("shots.write", *scene, str(folder), others, extension=True)
    return folder


def _source(name: str) -> Path:
    return public_input(f"characters/{CHARACTERS[name]}")


def _ours(path: Path, originals: list[mc.Animation]) -> Figures:
    look, decoded = Look(originals, "standard"), {one.name: one.positions for one in mc.decode_all(path.read_bytes())}
    loss = look.loss(np.concatenate([decoded[one.name] for one in originals], 1))
    shape = {"objects": len(originals), "vertices": look.shot.vertex_count, "frames": look.shot.frame_count}
    return {"size": path.stat().st_size, **loss._asdict(), **shape}


def tables() -> dict[str, Table]:
    saved = load("shots")

    def row(name: str) -> list[object]:
        own, files = saved[_OURS[0]][name], (saved.get(label, {}).get(name) for label in _LABELS)
        sizes = (marked(one["size"] / 1000, one) if one else "" for one in files)
        return [name, f"{own['vertices']:,} × {own['frames']}", *sizes]

    return {"shots": (["kB", "Vertices × frames", *_LABELS], [row(name) for name in SHOTS])}


def plots() -> dict[str, str]:
    saved = load("shots")
    styles = {
        _OURS[0]: (BLUE, DOT),
        gltfpack.RIG: (ORANGE, DIAMOND),
        gltfpack.MORPHS.name: (GREEN, TRIANGLE),
        "Alembic": (GREY, TICK),
        "USD": (PINK, SQUARE),
    }
    series = [
        Marks(label, {name: [one["size"] / 1000] for name, one in saved[label].items() if keeps_look(one)}, *style)
        for label, style in styles.items()
    ]
    return {"shots": dot_plot("Real shots at equal look", "whole file, kB", SHOTS, series)}
