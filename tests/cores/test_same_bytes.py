"""Neither the cores, nor the memory, nor the threads of BLAS show in a file."""

import time

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.coding import entropy
from meshcodec_core.cores import blas
from meshcodec_core.cores.crew import Crew
from meshcodec_core.encoding.tiles import cutting
from meshcodec_core.tiling import corrections
from tests.rigid_shots import joined, rocks, with_attributes
from tests.shots import cloth, with_repeats


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(cutting, "MOST_VERTICES", 50)


def only_wait(crew, own, tick):
    crew._hire(2)
    time.sleep(0.005)


def test_workers_make_the_same_bytes(monkeypatch):
    cases = [
        (with_repeats(), {"clip_frames": 6}),
        (with_attributes(), {}),
        (joined(rocks(3, 12, 8)), {}),
        (cloth(9, 8), {"kg_error": 0.5}),
        *((cloth(9, 8), {"codec": codec, "max_error": 0.01}) for codec in mc.CODECS),
    ]
    with mc.using_cores(1, memory=1):
        alone = [mc.encode(shot, **keywords) for shot, keywords in cases]
    monkeypatch.setattr(Crew, "_work", only_wait)
    with mc.using_cores(3):
        assert [mc.encode(shot, **keywords) for shot, keywords in cases] == alone


def test_blas_has_one_thread_while_a_file_is_made():
    def counts():
        return [library.get_threads() for library in blas._libraries()]

    if not (before := counts()):
        pytest.skip("this BLAS cannot be limited")
    seen = []
    try:
        for library in blas._libraries():
            library.set_threads(2)
        mc.encode(cloth(4, 3), progress=lambda share: share < 1 and seen.extend(counts()))
        assert set(seen) == {1} and set(counts()) == {2}
    finally:
        for library, count in zip(blas._libraries(), before, strict=True):
            library.set_threads(count)


@pytest.mark.parametrize("shot", [with_repeats(), joined([cloth(8, 12), *rocks(3, 12, 8)])], ids=["repeats", "tracks"])
def test_the_normal_error_gathered_from_tiles_is_that_of_the_whole(shot):
    data = mc.encode(shot, max_error="0.3%", clip_frames=6)
    measured = mc.compare(shot, mc.decode(data)).normal_error
    assert measured > 0.1 and np.isclose(mc.info(data).objects[0].normal_error, measured, rtol=1e-3)


def test_the_blocks_that_bound_memory_do_not_show(monkeypatch):
    rng = np.random.default_rng(0)
    original, slack = rng.normal(size=(9, 40, 3)) * rng.choice([1, 9, 900], (9, 40, 1)), rng.uniform(1, 4, 40)
    decoded = np.zeros_like(original)
    arguments = original, decoded, np.square(original).sum(2) / slack**2, 1.0, slack
    whole = corrections.encode_corrections(*arguments)
    monkeypatch.setattr(corrections, "_BLOCK", 11)
    monkeypatch.setattr(entropy, "_BLOCK", 7)
    assert corrections.encode_corrections(*arguments) == whole
    corrections.Corrections(whole, 9, 40).apply(decoded)
    assert (np.linalg.norm(original - decoded, axis=2) <= slack).all()
