"""Each paper's figures beside those of the codec that follows it. Rates count the geometry's bytes, unless said."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import meshcodec_core as mc

from .common import bits_per_sample, first_diagonal, print_table, sequence
from .generated import CLOUDS

_THREE = ("cow", "dance", "chicken")
_PREFIXES = (30, 50, 75)
# Váša and Skala, Table 1: KG error and bpvf with the neighbour average, and with ideal weights sent for nothing.
_VASA = {
    "cow": ((0.31, 2.33), (0.31, 1.70)),
    "dance": ((0.05, 1.05), (0.05, 0.70)),
    "chicken": ((0.09, 1.55), (0.08, 1.26)),
    "jump": ((0.41, 0.75), (0.40, 0.48)),
}
# Yang et al., Table 3: the segments that they pick, bpvf with the topology, and the KG error as printed.
_YANG = {"cow": (6, 0.56, 0.0783), "dance": (10, 0.42, 0.0574), "chicken": (4, 0.61, 0.0489)}
# Zhang et al., Tables III, IV, VII and VIII: the threshold in percent, and the ratios of hybrid and delta coding.
_ZHANG = {
    "dance": ((1, 17, 10), (3, 37, 18), (6, 72, 23)),
    "chicken": ((2.5, 29, 21), (5, 47, 26), (10, 77, 30), (20, 153, 35)),
}


def main() -> None:
    efforts = ["fast", "normal", "best"]
    print_table("kriging, bpvf", ["", "KG %", "Váša, ideal weights", *efforts], _kriging(efforts))
    print_table("pca, bpvf", ["", "KG %", "Paper, navg", "navg", "lsp", "rbf"], _pca())
    print_table("gft", ["", *_THREE], _gft())
    print_table("gft beside Table 3, whole files", ["", *_THREE], _table_3())
    print_table("pdct, bpvf at KG 0.5%", ["Clusters", *_THREE], _at_half_percent("pdct", "clusters", [10, 20, 40]))
    schemes = ["2,0", "2,2", "4,2", "6,2"]
    print_table("wavelet, bpvf at KG 0.5%", ["Scheme", *_THREE], _at_half_percent("wavelet", "scheme", schemes))
    print_table("hybrid, ratios", ["", "Threshold %", "Hybrid", "Paper", "Delta", "Paper", "Octree"], _hybrid())
    print_table("Which codec to pick, bpvf", ["", "Max error %", *mc.CODECS], _which_codec())


def _shot(name: str) -> mc.Animation:
    return CLOUDS[name]() if name in CLOUDS else sequence(name)


def _checked(name: str, codec: str, **settings: Any) -> bytes:
    """The file, once a decode of it has been seen to meet its error target."""
    data = mc.encode(_shot(name), codec, **settings)
    reached = mc.compare(_shot(name), mc.decode(data))
    for kind in {"max_error", "kg_error"} & set(settings):
        if getattr(reached, kind) > settings[kind]:
            raise SystemExit(f"{codec} misses {settings} on {name}")
    return data


def _rate(name: str, codec: str, **settings: Any) -> float:
    return mc.info(_checked(name, codec, **settings)).objects[0].rate


def _kg_error(name: str, data: bytes) -> float:
    return mc.compare(sequence(name), mc.decode(data)).kg_error


def _kriging(efforts: list[str]) -> Iterator[list[object]]:
    for name, (error, paper) in ({name: ideal for name, (_, ideal) in _VASA.items()} | {"flag": (0.1, "")}).items():
        yield [name, error, paper, *(_rate(name, "kriging", kg_error=error, effort=effort) for effort in efforts)]


def _pca() -> Iterator[list[object]]:
    for name, ((error, paper), _) in _VASA.items():
        rates = (_rate(name, "pca", kg_error=error, predictor=predictor) for predictor in ("navg", "lsp", "rbf"))
        yield [name, error, paper, *rates]


def _gft() -> Iterator[list[object]]:
    variants: dict[str, dict[str, Any]] = {
        "bpvf at KG 0.5%": {},
        "with one cluster of frames": {"frame_clusters": 1},
        "in the paper's form": {"temporal": "none"},
        "in the paper's form, with one cluster of frames": {"temporal": "none", "frame_clusters": 1},
    }
    for title, options in variants.items():
        yield [title, *(_rate(name, "gft", kg_error=0.5, **options) for name in _THREE)]
    for codec in "gft", "pca":
        files = {name: _checked(name, codec, kg_error=0.5) for name in _THREE}
        for share in _PREFIXES:
            errors = (_trimmed_error(name, data, share) for name, data in files.items())
            yield [f"KG % of {codec}'s file trimmed to {share}%", *errors]


def _trimmed_error(name: str, data: bytes, share: int) -> float | str:
    try:
        return _kg_error(name, mc.trim(data, size=len(data) * share // 100))
    except mc.TargetError:
        return "refused"


def _table_3() -> Iterator[list[object]]:
    yield ["bpvf in Table 3", *(rate for _, rate, _ in _YANG.values())]
    yield ["KG error that it prints", *(error for _, _, error in _YANG.values())]
    for temporal in "none", "dct":
        errors, rates = zip(*(_beside_table_3(name, temporal) for name in _YANG), strict=True)
        yield [f"KG % at that rate, temporal={temporal}", *errors]
        yield [f"bpvf at the printed error, temporal={temporal}", *rates]


def _beside_table_3(name: str, temporal: str) -> tuple[float, float]:
    """The KG error at the table's rate, and the rate at its error."""
    segments, rate, error = _YANG[name]
    encoded = partial(_checked, name, "gft", segments=segments, temporal=temporal)
    size = int(rate / bits_per_sample(1, sequence(name)))
    return _kg_error(name, encoded(size=size)), bits_per_sample(len(encoded(kg_error=error)), sequence(name))


def _at_half_percent(codec: str, option: str, values: list[Any]) -> Iterator[list[object]]:
    for value in values:
        yield [value, *(_rate(name, codec, kg_error=0.5, **{option: value}) for name in _THREE)]


def _hybrid() -> Iterator[list[object]]:
    for name, rows in _ZHANG.items():
        side = float(np.ptp(sequence(name).positions[0], axis=0).max())
        for percent, paper_hybrid, paper_delta in rows:
            hybrid, delta, octree = (
                96 / _rate(name, "hybrid", max_error=side * percent / 100, mode=mode)
                for mode in ("hybrid", "delta", "octree")
            )
            yield [name, percent, hybrid, paper_hybrid, delta, paper_delta, octree]


def _which_codec() -> Iterator[list[object]]:
    for name, percent in [("dance", 0.1), ("dance", 2), ("flag", 0.1), *((cloud, 0.1) for cloud in CLOUDS)]:
        bound = first_diagonal(_shot(name)) * percent / 100
        yield [name, percent, *(_rate(name, codec, max_error=bound) for codec in mc.CODECS)]
