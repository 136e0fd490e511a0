"""Each paper's figures beside those of the codec that follows it. Rates count the geometry's bytes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import meshcodec_core as mc

from .common import print_table, sequence

_THREE = ("cow", "dance", "chicken")
_PREFIXES = (30, 50, 75)
# Váša and Skala, Table 1: KG error and bpvf with the neighbour average, and with ideal weights sent for nothing.
_VASA = {
    "cow": ((0.31, 2.33), (0.31, 1.70)),
    "dance": ((0.05, 1.05), (0.05, 0.70)),
    "chicken": ((0.09, 1.55), (0.08, 1.26)),
    "jump": ((0.41, 0.75), (0.40, 0.48)),
}
# Yang et al., Table 3: bpvf and the KG error as printed.
_YANG = {"cow": (0.56, 0.0783), "dance": (0.42, 0.0574), "chicken": (0.61, 0.0489)}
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
    print_table("pdct, bpvf at KG 0.5%", ["Clusters", *_THREE], _at_half_percent("pdct", "clusters", [10, 20, 40]))
    schemes = ["2,0", "2,2", "4,2", "6,2"]
    print_table("wavelet, bpvf at KG 0.5%", ["Scheme", *_THREE], _at_half_percent("wavelet", "scheme", schemes))
    print_table("hybrid, ratios", ["", "Threshold %", "Hybrid", "Paper", "Delta", "Paper", "Octree"], _hybrid())


def _checked(name: str, codec: str, **settings: Any) -> bytes:
    """The file, once a decode of it has been seen to meet its error target."""
    data = mc.encode(sequence(name), codec, **settings)
    reached = mc.compare(sequence(name), mc.decode(data))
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
    files = {name: _checked(name, "gft", kg_error=0.5) for name in _THREE}
    yield ["bpvf at KG 0.5%", *(mc.info(data).objects[0].rate for data in files.values())]
    for share in _PREFIXES:
        errors = (_kg_error(name, mc.trim(data, size=len(data) * share // 100)) for name, data in files.items())
        yield [f"KG % of that file trimmed to {share}%", *errors]
    yield ["bpvf in Table 3", *(rate for rate, _ in _YANG.values())]
    yield ["KG error that it prints", *(error for _, error in _YANG.values())]
    yield ["KG % here at that rate", *(_kg_error(n, _checked(n, "gft", rate=rate)) for n, (rate, _) in _YANG.items())]
    yield ["bpvf here at that error", *(_rate(name, "gft", kg_error=error) for name, (_, error) in _YANG.items())]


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


if __name__ == "__main__":
    main()
