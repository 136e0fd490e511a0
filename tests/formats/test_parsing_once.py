"""Opening a sequence looks for what moves. What that has parsed is not parsed again."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.formats import ply
from meshcodec_core.formats.sequences import stash
from tests.formats.samples import waving

HEADER = (
    "ply\nformat ascii 1.0\nelement vertex 3\n{}element face 1\nproperty list uchar int vertex_indices\nend_header\n"
)


def wet(tmp_path, changes_at=None):
    values = np.ones((6, 25), np.float32)
    if changes_at:
        values[changes_at:] = 2
    shot = waving(attributes={"wet": mc.Attribute(values if changes_at else values[0])})
    mc.save(shot, tmp_path, sequence_format="ply-ascii")
    return shot


@pytest.mark.parametrize("in_memory", [1, 1 << 20])
def test_each_file_is_parsed_once(tmp_path, monkeypatch, in_memory):
    shot, parse, parsed = wet(tmp_path), ply.parse, []
    monkeypatch.setattr(stash, "_IN_MEMORY_BYTES", in_memory)
    monkeypatch.setattr(ply, "parse", lambda path, *rest: parsed.append(path) or parse(path, *rest))
    source = mc.open_frames(tmp_path)
    for start, stop in (3, 5), (0, 6):
        assert np.array_equal(source.read(start, stop), shot.positions[start:stop])
    assert len(parsed) == 6


def test_frames_before_a_change_keep_the_first_values(tmp_path):
    shot = wet(tmp_path, changes_at=3)
    back = mc.load(tmp_path)
    assert np.array_equal(back.attributes["wet"].values, shot.attributes["wet"].values)
    assert np.array_equal(back.positions, shot.positions)


def test_a_full_disk_only_costs_time(tmp_path, monkeypatch):
    class Filling(io.BytesIO):
        def write(self, data):
            if self.tell():
                raise OSError("no space left")
            return super().write(data)

    shot = wet(tmp_path)
    monkeypatch.setattr(stash, "SpooledTemporaryFile", lambda size: Filling())
    assert np.array_equal(mc.load(tmp_path).positions, shot.positions)


@pytest.mark.parametrize(
    "body", ["0 0 0 1 0 0 0 1 0 3 0 1 2\n", "0 0\n0 1\n0 0\n0 1\n0\n3 0 1 2\n", "\n\n0 0 0\n1 0 0\n0 1 0 3\n0 1 2"]
)
def test_ascii_rows_need_not_be_lines(tmp_path, body):
    (path := tmp_path / "a.ply").write_text(HEADER.format("".join(f"property float {a}\n" for a in "xyz")) + body)
    mesh = mc.load(path)
    assert (mesh.positions.tolist(), np.asarray(mesh.faces).tolist()) == (
        [[[0, 0, 0], [1, 0, 0], [0, 1, 0]]],
        [[0, 1, 2]],
    )


def test_a_fault_among_the_faces_has_its_line(tmp_path):
    text = HEADER.format("".join(f"property float {a}\n" for a in "xyz")) + "0 0 0\n1 0 0\n0 1 0\n3 0 one 2\n"
    (path := tmp_path / "a.ply").write_text(text)
    with pytest.raises(mc.InputError, match="line 13: 'one'"):
        mc.load(path)


def test_shading_loads_no_sparse_solvers():
    script = (
        "import sys; from meshcodec_core.formats.mesh_files.normals import Shading;"
        "from tests.formats.samples import waving; shot = waving();"
        "assert Shading(shot, shot.positions[0], None).is_per_vertex and 'scipy.sparse.linalg' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)
