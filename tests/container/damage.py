"""Damage files in seeded ways, mostly with their checksums repaired so that the decoders see the damage.

    python -m tests.container.damage 10000

runs a long trial under caps on time and memory; test_damage.py runs a short one.
"""

import io
import sys
import time
import warnings
from collections import Counter

import numpy as np

import meshcodec_core as mc
from meshcodec_core.container.chunks import ChunkReader, ChunkWriter
from tests import rigid_shots, shots


def rebuilt(data, change=lambda chunk, body: body, extra=()):
    """The file with `change` applied to each chunk's body, and good checksums. None drops a chunk."""
    file, out = ChunkReader(data), io.BytesIO()
    writer = ChunkWriter(io.BytesIO(), file.version)
    for chunk in file.chunks:
        if (body := change(chunk, file.body(chunk))) is not None:
            writer.add(chunk.tag, body, chunk.owner, chunk.tile)
    for tag, body in extra:
        writer.add(tag, body, 0, rank=-1)
    writer.write(out)
    return out.getvalue()


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


def mutated(body, rng):
    body = bytearray(body or b"\0")
    at = int(len(body) * rng.random() ** 3)  # counts and sizes come first
    match rng.integers(6):
        case 0:
            body[at] ^= 1 << rng.integers(8)
        case 1:
            body[at] = rng.choice([0, 1, 0x7F, 0x80, 0xFF])
        case 2:
            del body[at:]
        case 3:
            body[at : at + 1] = b"\xff" * rng.integers(1, 9) + b"\x07"
        case 4:
            body[at : at + 8] = rng.bytes(8)
        case _:
            del body[at : at + rng.integers(1, 9)]
    return bytes(body)


def sound_files(codec):
    cloud = mc.Animation(shots.cloth(11, 4).positions)
    given = [shots.dressed(), shots.with_repeats(), cloud]
    if codec == "kriging":  # tracks, attributes and curves are coded alike with every codec
        given += [
            rigid_shots.rocks(3, 12, 8, True),
            rigid_shots.swarm(6),
            rigid_shots.hair(4),
            rigid_shots.with_attributes(),
        ]
    return [mc.encode(shot, codec, clip_frames=6) for shot in given]


def attempt(data, rng):
    """Damage `data` and decode it. Says how that ended; anything but these endings raises."""
    repaired, partial = rng.random() < 0.8, rng.random() < 0.25
    if repaired:
        chunks = ChunkReader(data).chunks
        weights = np.sqrt([chunk.length + 1 for chunk in chunks])
        victim = chunks[rng.choice(len(chunks), p=weights / weights.sum())]
        dropped = rng.random() < 0.02
        damaged = rebuilt(
            data, lambda chunk, body: body if chunk != victim else None if dropped else mutated(body, rng)
        )
    else:
        damaged = mutated(data, rng)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mc.MeshCodecWarning)
            decoded = mc.decode_all(damaged, partial=partial)
            if repaired:
                mc.info(damaged)
    except mc.MeshCodecError:
        return "refused"
    assert all(np.isfinite(one.positions).all() for one in decoded)
    if repaired or partial:
        return "another valid file" if repaired else "partly recovered"
    assert np.array_equal(decoded[-1].positions, mc.decode_all(data)[-1].positions)
    return "correct"


def main(count):
    import resource

    warnings.simplefilter("error")
    files = [data for codec in mc.CODECS for data in sound_files(codec)]
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    endings, slowest = Counter(), 0
    for seed in range(count):
        start = time.process_time()
        try:
            endings[attempt(files[seed % len(files)], np.random.default_rng(seed))] += 1
        except Exception as error:
            endings["FAILED"] += 1
            print(f"seed {seed}, file {seed % len(files)}: {error!r}")
        slowest = max(slowest, time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"{dict(endings)}; slowest {slowest:.2f} s; peak {peak} MB")
    return int(bool(endings["FAILED"]) or slowest > 5)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
