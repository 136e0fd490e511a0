"""Add the frozen files that are missing: python -m tests.frozen.freeze

Run it once for a new codec, revision or container feature, and commit what it writes. It never replaces a file,
and no test calls it: the files stand for what users have stored.
"""

from pathlib import Path

import numpy as np

import meshcodec_core as mc
from tests import shots
from tests.container.damage import rebuilt

FOLDER = Path(__file__).parent
UNRELEASED = ("gft-r2-", "pdct-r2-", "wavelet-r2-")
"""Revisions whose files are frozen when they are released, and may be missing until then."""


def recipes():
    """Each file's name, and how to make it. A name holds its codec's revision, so a new revision needs new files."""
    found = {}

    def add(codec, feature, make_shot, after=lambda data: data, **settings):
        name = f"{codec}-r{mc.CODECS[codec].revision}-{feature}"
        found[name] = lambda: after(mc.encode(make_shot(), codec, **settings))

    for name, codec in mc.CODECS.items():
        add(name, "cloth", lambda: shots.cloth(13, 18), max_error=3e-4)
        add(name, "repeats", shots.with_repeats, kg_error=0.3, clip_frames=6)
        add(name, "cloud", lambda: mc.Animation(shots.cloth(11, 6).positions))
        for option, described in codec.options.described().items():
            for value in set(described.choices) - {described.default}:
                add(name, value.replace(",", "-"), lambda: shots.cloth(9, 12), **{option: value})
        if codec.progressive:
            add(name, "trimmed", lambda: shots.cloth(13, 8), lambda data: mc.trim(data, size=len(data) * 2 // 3))
    add("kriging", "objects", lambda: [shots.dressed(), shots.cloth(4, 1, name="Still")])
    add("kriging", "pieces", lambda: shots.loose_pieces(110, 4))
    add("kriging", "seams", lambda: shots.cloth(7, 36, speed=0.1), clip_frames=12)
    add("kriging", "exact", lambda: shots.cloth(3, 4), max_error=1e-12)
    add("kriging", "optional-chunk", lambda: shots.cloth(3, 4), lambda data: rebuilt(data, extra=[(b"note", b"hi")]))
    add("wavelet", "parts", lambda: mc.Animation(np.arange(33_000)[None, :, None] * [1.0, 0, 0]), max_error=4000)
    add("gft", "intervals", lambda: shots.cloth(9, 70), k1=2, k2=3, frame_clusters=2, segments=3, max_error=0.02)
    for name in "gft", "pdct", "wavelet":
        add(name, "bad-start", shots.collapsed_at_first)
    return found


def expectations(data):
    """What is stored beside a file: each object's positions, and the rest of it as text."""
    arrays = {}
    for index, decoded in enumerate(mc.decode_all(data)):
        arrays[f"positions{index}"] = decoded.positions
        arrays[f"surface{index}"] = np.frombuffer(repr(shots.surface(decoded)).encode(), np.uint8)
    return arrays


if __name__ == "__main__":
    for name, make in recipes().items():
        if not (path := FOLDER / f"{name}.mcodec").exists():
            path.write_bytes(make())
            np.savez_compressed(path.with_suffix(".npz"), **expectations(path))
            print(path.name)
