"""MeshCodec beside its peers on the five sequences, all at equal look."""

import tempfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import geometric_mean

import meshcodec_core as mc
from meshcodec_core.encoding.target import PRESETS

from .blender import in_blender
from .common import SEQUENCES, Table, sequence
from .look import Look
from .peers import Method, keeps_look, marked
from .peers.arrays import DIFFERENCES, SZ3
from .peers.draco import DRACO
from .peers.gltfpack import MORPHS
from .plots import BLUE, GREY, TICK, Marks, dot_plot
from .results import Figures, chosen, load, save


def ours(name: str, **setting: str) -> Method:
    """Without a `setting`, it takes the look's preset."""
    return Method(
        name, lambda look: [setting or {"preset": look.preset}], mc.encode, lambda data: mc.decode(data).positions
    )


DEFAULT = ours("MeshCodec")
BOUND_ALONE = ours("MeshCodec, bound alone", max_error="0.1%")
PEERS = [DIFFERENCES, SZ3, DRACO, MORPHS]
LOSSLESS = "Alembic", "USD"
_METHODS = {method.name: method for method in (DEFAULT, BOUND_ALONE, *PEERS)}


def measure_standard(*names: str) -> None:
    _measure("standard", [*_METHODS, *LOSSLESS], names)


def measure_hero(*names: str) -> None:
    """Beside the two peers that are the smallest at Standard."""
    _measure("hero", [one.name for one in (DEFAULT, DIFFERENCES, SZ3)], names)


def _measure(preset: str, offered: list[str], names: Iterable[str]) -> None:
    labels, shots = chosen(set(names), offered, SEQUENCES)
    labels = [label for label in labels if label in LOSSLESS or _METHODS[label].is_installed()]
    for name in shots:
        shot = sequence(name)
        look = Look([shot], preset)
        about = {"vertices": shot.vertex_count, "frames": shot.frame_count, "crc": zlib.crc32(shot.positions.tobytes())}
        for label in labels:
            figures = through_blender(label, shot)[0] if label in LOSSLESS else _METHODS[label].measure(look)
            save(preset, label, name, figures | about)


def through_blender(label: str, shot: mc.Animation) -> tuple[Figures, list[float]]:
    """The file's figures, and the seconds to export and to play it."""
    with tempfile.TemporaryDirectory() as folder:
        mc.save(shot, source := Path(folder, "shot.npz"))
        figures, *seconds = in_blender("caches.round_trip", label, str(source), "standard")
    return figures, seconds


def tables() -> dict[str, Table]:
    standard = load("standard")
    names = DEFAULT.name, *(peer.name for peer in PEERS), *LOSSLESS
    rates = [[name, *(marked(_rate(one), one) for one in _row(standard, name))] for name in names]
    plain = _row(standard, BOUND_ALONE.name)
    shading: list[list[object]] = [
        ["A bound of 0.1% alone", *map(_rate, plain)],
        ["Its normal error", *(f"{one['normals'] * PRESETS['standard'].degrees:.1f}°" for one in plain)],
        ["Standard ÷ it", *(a["size"] / b["size"] for a, b in zip(_row(standard, DEFAULT.name), plain, strict=True))],
    ]
    return {
        "peers": (["", *SEQUENCES], rates),
        "lead": (["Best peer ÷ MeshCodec", *SEQUENCES, "Geometric mean"], list(_leads())),
        "shading": (["", *SEQUENCES], shading),
    }


def plots() -> dict[str, str]:
    standard = load("standard")
    rates = {name: list(map(_rate, _row(standard, name))) for name in standard if name != BOUND_ALONE.name}
    names = sorted(rates, key=lambda name: geometric_mean(rates[name]))
    means = {name: [geometric_mean(rates[name])] for name in names}
    sizes = Marks("geometric mean", means, BLUE, numbered=True), Marks("each sequence", rates, GREY, TICK)
    return {"sizes": dot_plot("Size at equal look", "whole file, bits per vertex per frame", names, sizes)}


def _leads() -> Iterator[list[object]]:
    """How many times larger the smallest peer that keeps the look is."""
    for preset in "standard", "hero":
        leads, limits = [_lead(load(preset), name) for name in SEQUENCES], PRESETS[preset]
        yield [f"{preset.title()}: {limits.percent:g}%, {limits.degrees:g}°", *leads, geometric_mean(leads)]


def _lead(saved: dict[str, dict[str, Figures]], name: str) -> float:
    ours = saved[DEFAULT.name][name]
    if not keeps_look(ours):
        raise SystemExit(f"{DEFAULT.name} misses its preset on {name}.")
    if any(row[name]["crc"] != ours["crc"] for row in saved.values()):
        raise SystemExit(f"The saved figures of {name} come from different inputs. Measure all methods on it.")
    peers = [saved[peer.name][name] for peer in PEERS if peer.name in saved]
    return float(min(one["size"] for one in peers if keeps_look(one)) / ours["size"])


def _row(saved: dict[str, dict[str, Figures]], method: str) -> list[Figures]:
    return [saved[method][name] for name in SEQUENCES]


def _rate(figures: Figures) -> float:
    return 8 * figures["size"] / (figures["vertices"] * figures["frames"])
