"""Write files for another machine, and check those from one: python -m tests.codecs.travel CHECK WRITE"""

import sys
from pathlib import Path

import numpy as np

import meshcodec_core as mc
from tests import shots

BOUND = 5e-4


def cases():
    """A regular grid, in two clips, is where eigenvectors and ties are most ambiguous."""
    scenes = {"grid": shots.cloth(24, 48), "pieces": shots.loose_pieces(120, 10), "odd": shots.AWKWARD["bad faces"]()}
    return {f"{codec}-{name}": (codec, shot) for codec in mc.CODECS for name, shot in scenes.items()}


def write(folder):
    for name, (codec, shot) in cases().items():
        mc.encode_file(shot, folder / f"{name}.mcodec", codec, max_error=BOUND, clip_frames=24)
        np.save(folder / f"{name}.npy", mc.decode(folder / f"{name}.mcodec").positions)


def check(folder):
    for name, (_, shot) in cases().items():
        decoded = mc.decode(folder / f"{name}.mcodec")
        assert shots.distances(shot, decoded).max() <= BOUND, name
        assert np.abs(decoded.positions - np.load(folder / f"{name}.npy")).max() <= 0.001 * BOUND, name


if __name__ == "__main__":
    check(Path(sys.argv[1]))
    write(Path(sys.argv[2]))
