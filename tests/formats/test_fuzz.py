"""Damaged files give an animation or a MeshCodecError, in little memory. MESHCODEC_FUZZ_FILES makes the run longer."""

import os
import random
import re
import tracemalloc
import zipfile

import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats.samples import attributed, dressed, instanced, waving

ROUNDS = int(os.environ.get("MESHCODEC_FUZZ_FILES", 80))
WORDS = (
    b"",
    b"-1",
    b"0",
    b"2147483647",
    b"9" * 30,
    b"1e999",
    b"nan",
    b"/",
    b"\\\n",
    b"\n",
    b"#",
    b",",
    b"\xff\xff\xff\x7f",
)


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(min(len(data), chance.choice([130, len(data)])) + 1)
        word = chance.choice(list(re.finditer(rb"\w+|$", data)))
        data = chance.choice(
            [
                data[:start],
                data[:start] + chance.randbytes(1) + data[start + 1 :],
                data[:start] + chance.randbytes(4) + data[start + 4 :],
                data[:start] + chance.choice(WORDS) + data[start + chance.randint(0, 4) :],
                data[: word.start()] + chance.choice(WORDS) + data[word.end() :],
                data[:start] + data[chance.randrange(len(data) + 1) :],
            ]
        )
    return data


def everything(name):
    described = {part: getattr(attributed(), part) for part in ("parents", "collections", "extras")}
    moving = {"wet": mc.Attribute(np.eye(3, 9)), "to": mc.Attribute(np.ones((3, 2), int), "FACE")}
    shot = dressed().replace(attributes=moving, material_looks={"100% wool": mc.Material()}, **described)
    return instanced().replace(shapes=[shot, waving(1, 2)]) if name == "a.npz" else shot


def rezip(path, chance):
    """Damage one array, under a checksum that holds."""
    with zipfile.ZipFile(path) as zipped:
        members = {name: zipped.read(name) for name in zipped.namelist()}
    victim = chance.choice(list(members))
    members[victim] = chance.choice([damaged(members[victim], chance), chance.choice(list(members.values()))])
    with zipfile.ZipFile(path, "w", chance.choice([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])) as zipped:
        for name, data in members.items():
            zipped.writestr(name, data)


@pytest.mark.filterwarnings("ignore::meshcodec_core.errors.MeshCodecWarning")
@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.npz", None), ("a.pc2", None), ("a.mdd", None), ("a.obj", None), ("a.ply", "ply"), ("a.ply", "ply-ascii")],
)
def test_damaged_files(tmp_path, name, kind):
    mc.save(everything(name), tmp_path / name, sequence_format=kind)
    files, chance, refused = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}, random.Random(0), 0
    mc.load(tmp_path / name)
    tracemalloc.start()
    try:
        for _ in range(ROUNDS):
            path = chance.choice(list(files))
            if name == "a.npz" and chance.random() < 0.6:
                rezip(path, chance)
            else:
                path.write_bytes(damaged(files[path], chance))
            try:
                mc.load(tmp_path / name)
            except mc.MeshCodecError as error:
                assert tmp_path.name in str(error) and "\n" not in str(error)
                refused += 1
            path.write_bytes(files[path])
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert refused > ROUNDS / 4
