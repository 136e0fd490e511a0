"""The six codecs beside their peers on the five sequences, all at equal look."""

import tempfile
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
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
from .plots import BLUE, GREY, ORANGE, SQUARE, TICK, Marks, dot_plot
from .results import Figures, chosen, load, save


def _ours(name: str, **setting: str) -> Method:
    def settings(look: Look) -> list[dict[str, str]]:
        _warm_up(setting.get("codec", "kriging"))
        return [setting if "max_error" in setting else {**setting, "preset": look.preset}]

    return Method(name, settings, mc.encode, lambda data: mc.decode(data).positions)


DEFAULT = _ours("MeshCodec")
BOUND_ALONE = _ours("MeshCodec, bound alone", max_error="0.1%")
PUBLISHED = [_ours(codec, codec=codec) for codec in mc.CODECS if codec != "kriging"]
PEERS = [DIFFERENCES, SZ3, DRACO, MORPHS]
LOSSLESS = "Alembic", "USD"
_METHODS = {method.name: method for method in (DEFAULT, BOUND_ALONE, *PUBLISHED, *PEERS)}


def measure_standard(*names: str) -> None:
    _measure("standard", [DEFAULT.name, *(one.name for one in (*PEERS, BOUND_ALONE, *PUBLISHED)), *LOSSLESS], names)


def measure_other_presets(*names: str) -> None:
    """Beside the two peers that are the smallest at Standard."""
    for preset in "draft", "hero":
        _measure(preset, [one.name for one in (DEFAULT, DIFFERENCES, SZ3)], names)


def _measure(preset: str, offered: list[str], names: Iterable[str]) -> None:
    labels, shots = chosen(set(names), offered, SEQUENCES)
    labels = [label for label in labels if label in LOSSLESS or _METHODS[label].is_installed()]
    for name in shots:
        shot = sequence(name)
        look = Look([shot], preset)
        about = {"vertices": shot.vertex_count, "frames": shot.frame_count, "crc": zlib.crc32(shot.positions.tobytes())}
        for label in labels:
            figures = _through_blender(label, shot) if label in LOSSLESS else _METHODS[label].measure(look)
            save(preset, label, name, figures | about)


def _through_blender(label: str, shot: mc.Animation) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        mc.save(shot, source := Path(folder, "shot.npz"))
        return dict(in_blender("caches.round_trip", label, str(source), "standard"))


@cache
def _warm_up(codec: str) -> None:
    """Load the modules that the first timed run would wait for."""
    mc.decode(mc.encode(mc.Animation(sequence("cow").positions[:3], sequence("cow").faces), codec))


def tables() -> dict[str, Table]:
    standard = load("standard")

    def rates(names: Iterable[str]) -> list[list[object]]:
        rows = {name: _row(standard, name) for name in names if name in standard}
        return [[name, *(marked(_rate(one), one) for one in row)] for name, row in rows.items()]

    plain = _row(standard, BOUND_ALONE.name)
    shading: list[list[object]] = [
        ["A bound of 0.1% alone", *map(_rate, plain)],
        ["Its normal error", *(f"{one['normals'] * PRESETS['standard'].degrees:.1f}°" for one in plain)],
        ["Standard ÷ it", *(a["size"] / b["size"] for a, b in zip(_row(standard, DEFAULT.name), plain, strict=True))],
    ]
    return {
        "peers": (["", *SEQUENCES], rates([DEFAULT.name, *(peer.name for peer in PEERS), *LOSSLESS])),
        "lead": (["Best peer ÷ MeshCodec", *SEQUENCES, "Geometric mean"], list(_leads())),
        "codecs": (["", *SEQUENCES], rates(method.name for method in PUBLISHED)),
        "shading": (["", *SEQUENCES], shading),
    }


def plots() -> dict[str, str]:
    standard = load("standard")
    rates = {name: list(map(_rate, _row(standard, name))) for name in standard if name != BOUND_ALONE.name}
    names = sorted(rates, key=lambda name: geometric_mean(rates[name]))

    def times(step: str) -> dict[str, list[float]]:
        rows = {name: _row(standard, name) for name in names}
        return {name: [geometric_mean(1e6 * one[step] / _samples(one) for one in row)] for name, row in rows.items()}

    means = {name: [geometric_mean(rates[name])] for name in names}
    sizes = Marks("geometric mean", means, BLUE, numbered=True), Marks("each sequence", rates, GREY, TICK)
    steps = Marks("encoding", times("encoding"), ORANGE, SQUARE), Marks("decoding", times("decoding"), BLUE)
    return {
        "sizes": dot_plot("Size at equal look", "whole file, bits per vertex per frame", names, sizes),
        "times": dot_plot("Time at equal look", "CPU seconds for a million vertex positions", names, steps),
    }


def _leads() -> Iterator[list[object]]:
    """How many times larger the smallest peer that keeps the look is."""
    for preset, limits in PRESETS.items():
        if saved := load(preset):
            leads = [_lead(saved, name) for name in SEQUENCES]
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


def _samples(figures: Figures) -> int:
    return figures["vertices"] * figures["frames"]


def _rate(figures: Figures) -> float:
    return 8 * figures["size"] / _samples(figures)
