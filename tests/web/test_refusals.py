"""The JavaScript decoder refuses what it cannot play, in one line, and neither hangs nor crashes."""

from dataclasses import replace

import numpy as np

import meshcodec_core as mc
from meshcodec_core.container.catalogue import decode_catalogue, encode_catalogue
from meshcodec_core.container.chunks import ChunkReader
from tests import shots
from tests.container import damage
from tests.web import node


def endings(files, folder):
    for index, data in enumerate(files):
        (folder / str(index)).write_bytes(data)
    return node.run("attempt.js", *(folder / str(index) for index in range(len(files))))


def damaged(data, rng):
    """With good checksums, so that the decoders see the damage."""
    victim = (chunks := ChunkReader(data).chunks)[rng.integers(len(chunks))]
    return damage.rebuilt(data, lambda chunk, body: damage.mutated(body, rng) if chunk == victim else body)


def claiming(data, **claims):
    def change(chunk, body):
        if chunk != ChunkReader(data).chunks[0]:
            return body
        return encode_catalogue([replace(header, **claims) for header in decode_catalogue(body, mc.Limits())])

    return damage.rebuilt(data, change)


def test_damage_behind_good_checksums(tmp_path):
    rng = np.random.default_rng(0)
    sound = list(damage.sound_files("kriging"))
    found = endings([*sound, *(damaged(data, rng) for data in sound for _ in range(80)), *sound], tmp_path)
    assert found[: len(sound)] == found[-len(sound) :]  # all files share the decoder's arrays
    assert all(ending.startswith("played") for ending in found[: len(sound)])
    assert sum(ending.startswith("DamagedFileError") for ending in found) > 0.7 * len(found)


def test_flipped_bits_and_cut_files(tmp_path):
    data = mc.encode(shots.cloth(5, 4))
    places = range(10, len(data), 7)
    found = endings([*(damage.flipped(data, at) for at in places), *(data[:at] for at in places)], tmp_path)
    assert all(ending.startswith("DamagedFileError") for ending in found)


def test_huge_claims(tmp_path):
    data = mc.encode(shots.cloth(5, 4))
    found = endings([claiming(data, **{name: 1 << 40}) for name in ("vertices", "frames", "corners")], tmp_path)
    assert all(ending.startswith("LimitError") for ending in found)


def test_other_files_say_how_to_convert_them(tmp_path):
    old = (node.FOLDER.parent / "frozen/kriging-r1-cloth.mcodec").read_bytes()
    found = endings([old, mc.encode(shots.cloth(), "pca"), b"", b"v 0 0 0"], tmp_path)
    assert all("meshcodec compress" in ending for ending in found)
    assert "version 1" in found[0] and '"pca"' in found[1]
