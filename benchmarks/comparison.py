"""The six codecs beside their peers, at the same largest error: size, error reached, time and memory."""

import json
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import meshcodec_core as mc
from meshcodec_core.report.plot import Axis, Series, line_plot
from tools.environments import SetupError, any_blender

from .common import OUT, SEQUENCES, bits_per_sample, first_diagonal, peak_megabytes, print_table, sequence, timed
from .peers import Method, max_error
from .peers.arrays import DIFFERENCES, SZ3
from .peers.draco import DRACO
from .peers.gltf import GLTF

PERCENTS = (0.1, 0.01)  # of the first frame's diagonal
_FROM_BLENDER = {"Alembic": "abc", "USD": "usdc"}


def _ours(codec: str) -> Method:
    def encode(animation: mc.Animation, bound: float, _: None) -> bytes:
        return mc.encode(animation, codec, max_error=bound)

    return Method(codec, lambda *_: [None], encode, lambda data: mc.decode(data).positions)


METHODS = {method.name: method for method in (*map(_ours, mc.CODECS), GLTF, DRACO, SZ3, DIFFERENCES)}


@dataclass(frozen=True)
class Result:
    size: int
    error: float
    encode_seconds: float
    decode_seconds: float
    megabytes: float
    """The peak of a process that encodes and decodes, its interpreter and the input included."""


def main() -> None:
    results: dict[tuple[str, str, float], Result] = {}
    for name in SEQUENCES:
        results |= {(method, name, percent): result for method, percent, result in _results(name)}
    OUT.mkdir(parents=True, exist_ok=True)
    rows = [dict(zip(("method", "sequence", "percent"), key, strict=True), **asdict(r)) for key, r in results.items()]
    (OUT / "peers.json").write_text(json.dumps(rows, indent=1))
    for percent in PERCENTS:
        _print_tables(results, percent)
    for name in SEQUENCES:
        _draw(results, name)
    print(f"\nThe plots and all figures are in {OUT}")


def _results(name: str) -> Iterator[tuple[str, float, Result]]:
    for method in METHODS.values():
        if missing := method.missing():
            print(f"{method.name} on {name}: skipped; it needs `{missing}`")
            continue
        for percent in PERCENTS:
            bound = first_diagonal(sequence(name)) * percent / 100
            settings = list(method.settings(sequence(name), bound))
            tried = [_alone(method.name, name, bound, setting) for setting in settings]
            yield method.name, percent, min(tried, key=lambda result: (result.error > bound, result.size))
    for label, suffix in _FROM_BLENDER.items():
        try:
            result = _through_blender(name, suffix)
        except SetupError as error:
            print(f"{label} on {name}: skipped; {error}")
            continue
        yield from ((label, percent, result) for percent in PERCENTS)


def _alone(*arguments: Any) -> Result:
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(method_name: str, name: str, bound: float, setting: Any) -> Result:
    method, animation = METHODS[method_name], sequence(name)
    method.decode(method.encode(animation.replace(positions=animation.positions[:3]), bound, setting))  # imports
    data, encode_seconds = timed(lambda: method.encode(animation, bound, setting))
    frames, decode_seconds = timed(lambda: method.decode(data))
    children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
    megabytes = max(peak_megabytes(), children)
    return Result(len(data), max_error(animation, frames, method.reorders), encode_seconds, decode_seconds, megabytes)


def _through_blender(name: str, suffix: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        mc.save(sequence(name), source := Path(folder, "shot.npz"))
        command = [any_blender(), "-P", Path(__file__).parent / "peers" / "in_blender.py", source, suffix]
        output = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout
    return Result(**json.loads(output.partition("\nfigures: ")[2].partition("\n")[0]))


def _print_tables(results: dict[tuple[str, str, float], Result], percent: float) -> None:
    methods = list(dict.fromkeys(method for method, _, _ in results))
    table = {method: [results[method, name, percent] for name in SEQUENCES] for method in methods}
    shots = [sequence(name) for name in SEQUENCES]
    bounds = [first_diagonal(shot) * percent / 100 for shot in shots]
    rates = {m: [bits_per_sample(r.size, shot) for r, shot in zip(table[m], shots, strict=True)] for m in methods}
    reached = {m: [r.error / bound for r, bound in zip(table[m], bounds, strict=True)] for m in methods}
    rows: list[list[object]] = [[m, *rates[m], f"{min(reached[m]):.2f} to {max(reached[m]):.2f}"] for m in methods]
    if peers := [method for method in methods if method not in mc.CODECS]:
        factors = [min(rates[peer][i] for peer in peers) / ours for i, ours in enumerate(rates["kriging"])]
        rows.append(["best peer ÷ kriging", *factors, f"geometric mean {geometric_mean(factors):.1f}"])
    print_table(f"Whole file in bpvf at {percent}%", ["", *SEQUENCES, "error ÷ bound"], rows)
    costs = (
        [m, *(f"{r.encode_seconds:.2f} / {r.decode_seconds:.2f} / {r.megabytes:.0f}" for r in table[m])]
        for m in methods
    )
    print_table(f"Encode s / decode s / peak MB at {percent}%", ["", *SEQUENCES], costs)


def _draw(results: dict[tuple[str, str, float], Result], name: str) -> None:
    shot, series = sequence(name), []
    for method in METHODS:
        points = [results[key] for percent in PERCENTS if (key := (method, name, percent)) in results]
        rates = [bits_per_sample(point.size, shot) for point in points]
        errors = [100 * point.error / first_diagonal(shot) for point in points]
        series += [Series(method, rates, errors)] if points else []
    axes = Axis("whole file, bits per vertex per frame", log=True), Axis("max error, % of the diagonal", log=True)
    (OUT / f"{name}.svg").write_text(line_plot(series, *axes, name), "utf-8")
