import io
import struct
import zipfile

import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats.samples import waving

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")
POSITIONS = waving().positions
TIMES = np.arange(6) / 24


def mdd(times=TIMES, positions=POSITIONS, counted=6, order=">"):
    return (
        struct.pack(f"{order}ii", counted, 25)
        + np.concatenate([times, positions.ravel()]).astype(f"{order}f4").tobytes()
    )


def pc2(positions=POSITIONS, vertices=25, frames=6, step=0.1):
    return b"POINTCACHE2\0" + struct.pack("<iiffi", 1, vertices, 100, step, frames) + positions.astype("<f4").tobytes()


def npz(save=np.savez, **arrays):
    save(out := io.BytesIO(), **arrays)
    return out.getvalue()


def load(folder, name, data, **keywords):
    (folder / name).write_bytes(data)
    return mc.load(folder / name, **keywords)


@pytest.mark.parametrize("fps", [23.976, 24, 25, 29.97, 30, 59.94, 60])
@pytest.mark.parametrize(("start", "frames"), [(0, 2), (0, 250), (1000, 50)])
def test_mdd_times_give_the_rate(tmp_path, fps, start, frames):
    animation = load(tmp_path, "a.mdd", mdd((start + np.arange(frames)) / fps, np.zeros((frames, 25, 3)), frames))
    assert (animation.fps, animation.frame_start) == (fps, start + 1)


@pytest.mark.parametrize(
    ("name", "data", "assumed"),
    [
        ("a.mdd", mdd(TIMES[:5], counted=5), "counts 5 frames but it holds 6"),
        ("a.mdd", mdd(counted=5), "counts 5 frames but it holds 6"),
        ("a.MDD", mdd(order="<"), "little-endian"),
        ("a.mdd", mdd(TIMES * 0), "assumed 24 fps"),
        ("a.mdd", mdd(TIMES**2), "not evenly spaced"),
        ("a.pc2", pc2(step=0), "assumed 1"),
        ("a.pc2", pc2() + b"more", "ignored 4 bytes"),
    ],
)
def test_what_was_assumed_is_said(tmp_path, name, data, assumed):
    with pytest.warns(mc.MeshCodecWarning, match=assumed):
        assert np.array_equal(load(tmp_path, name, data).positions, POSITIONS)


def test_files_have_the_layout_that_other_programs_expect(tmp_path):
    mc.save(mc.Animation(POSITIONS), tmp_path / "a.mdd")
    assert (tmp_path / "a.mdd").read_bytes() == mdd()
    mc.save(loaded := load(tmp_path, "a.pc2", pc2()), tmp_path / "b.pc2")
    assert (loaded.frame_start, loaded.frame_step) == (100, 0.1)
    assert (tmp_path / "b.pc2").read_bytes() == pc2()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("stored", [POSITIONS.astype(">f8"), np.asfortranarray(POSITIONS)])
def test_npz_as_numpy_writes_it(tmp_path, save, stored):
    (tmp_path / "a.npz").write_bytes(npz(save, positions=stored, faces=[], notes=np.array([{}])))
    with pytest.warns(mc.MeshCodecWarning, match='left out the array "notes"'):
        source = mc.open_frames(tmp_path / "a.npz")
    assert source.omissions == ('the array "notes"',)
    for start, stop in (4, 6), (3, 4), (0, 2):
        assert np.array_equal(source.read(start, stop), POSITIONS[start:stop])


def spoiled(value):
    positions = POSITIONS.copy()
    positions[4, 7, 1] = value
    return positions


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        *((f"a.{kind}", b"", "empty|not an npz") for kind in ("pc2", "mdd", "npz")),
        *((f"a.{kind}", b"<html>" * 9, "not an? (PC2|MDD|npz)") for kind in ("pc2", "mdd", "npz")),
        ("a.pc2", pc2()[:20], "cut off in its header"),
        ("a.pc2", pc2()[:-301], "cut off in frame 4"),
        ("a.mdd", mdd()[:-1], "cut off in frame 5"),
        ("a.npz", npz(positions=POSITIONS)[:-40], "cut off"),
        ("a.pc2", pc2(vertices=2**31 - 1, frames=2**31 - 1), "cut off in frame 0"),
        ("a.pc2", pc2(vertices=-1), "-1 vertices"),
        ("a.pc2", pc2(spoiled(np.nan)), "vertex 7 is NaN in frame 4"),
        ("a.mdd", mdd(positions=spoiled(np.inf)), "vertex 7 is infinite in frame 4"),
        ("a.npz", npz(np.savez_compressed, positions=spoiled(np.nan)), "vertex 7 is NaN in frame 4"),
        ("a.npz", npz(positions=POSITIONS).replace(POSITIONS[5].tobytes(), POSITIONS[4].tobytes()), "CRC"),
        ("a.npz", npz(positions=POSITIONS, faces=[[0, 1, 25]]), "face 0 uses vertex 25"),
        ("a.npz", npz(positions=POSITIONS, faces=np.array([[0, 1, 2], None], object)), "pickled"),
        ("a.npz", npz(positions=POSITIONS[0]), r"shape \(frames, vertices, 3\)"),
        ("a.npz", npz(vertices=POSITIONS), "no array 'positions'; it has 'vertices'"),
        ("a.npz", npz(np.savez_compressed, positions=POSITIONS, smooth=np.zeros(10**6, bool)), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_cache_is_named(tmp_path, name, data, message):
    with pytest.raises(mc.InputError, match=f"{name}: .*({message})"):
        load(tmp_path, name, data)


@pytest.mark.parametrize("directory_agrees", [False, True])
def test_a_small_zip_that_claims_gigabytes(tmp_path, directory_agrees):
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as zipped:
        with zipped.open("positions.npy", "w") as stream:
            header = {"descr": "<f4", "fortran_order": True, "shape": (1000, 1_000_000, 3)}
            np.lib.format.write_array_header_1_0(stream, header)
        zipped.getinfo("positions.npy").file_size += 12 * 10**9 * directory_agrees
    with pytest.raises(mc.InputError, match=r"more than the file can hold|does not fit its size"):
        mc.load(tmp_path / "a.npz")
