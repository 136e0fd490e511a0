"""How long each codec and each peer takes on one sequence, at Standard's look."""

from functools import partial

import numpy as np

import meshcodec_core as mc

from .common import cpu_timed, figure, sequence
from .comparison import DEFAULT, LOSSLESS, PEERS, ours, through_blender
from .plots import BLUE, DOT, ORANGE, SQUARE, Marks, dot_plot
from .results import chosen, load, save

_SHOT = "dance"
_RUNS = 2  # the first one also loads the modules
_PUBLISHED = [ours(codec) for codec in mc.CODECS if codec != "kriging"]
_METHODS = {method.name: method for method in (DEFAULT, *_PUBLISHED, *PEERS)}


def measure(*names: str) -> None:
    (labels,) = chosen(names, [*_METHODS, *LOSSLESS])
    for label in labels:
        if label in LOSSLESS or _METHODS[label].is_installed():
            size, encoding, decoding = np.min([_run(label) for _ in range(_RUNS)], 0).round(3).tolist()
            save("times", label, _SHOT, {"size": int(size), "encoding": encoding, "decoding": decoding})


def _run(label: str) -> list[float]:
    """The file's size, and the seconds to encode and to decode it. A peer is spared the search for its setting."""
    if label in LOSSLESS:
        figures, seconds = through_blender(label, sequence(_SHOT))
        return [figures["size"], *seconds]
    setting = {"codec": label} if label in mc.CODECS else load("standard")[label][_SHOT]["setting"]
    data, encoding = cpu_timed(partial(_METHODS[label].encode, sequence(_SHOT), **setting))
    return [len(data), encoding, cpu_timed(partial(_METHODS[label].decode, data))[1]]


def plots() -> dict[str, str]:
    saved = sorted(((name, row[_SHOT]) for name, row in load("times").items()), key=lambda item: item[1]["size"])
    rows = {f"{name}: {figure(one['size'] / 1000)} kB": one for name, one in saved}
    series = [
        Marks(step, {row: [one[step]] for row, one in rows.items()}, color, shape)
        for step, color, shape in (("encoding", ORANGE, SQUARE), ("decoding", BLUE, DOT))
    ]
    return {"times": dot_plot(f"Time for {_SHOT} at equal look", "CPU seconds", list(rows), series)}
