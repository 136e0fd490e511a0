"""What the table says of each format is true of its module, and an entry is all that a new format needs."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.cli import main
from meshcodec_core.format_table import FORMATS, Holds
from tests.formats.samples import instanced, waving

OFFERS = {
    Holds.OBJECT: ("open_frames", "create"),
    Holds.FRAME: ("parse", "frame_files"),
    Holds.SCENE: ("open_objects", "write"),
}
OF_ONE_OBJECT = [one for one in FORMATS if one.holds is not Holds.SCENE and one.is_written]


def label(known):
    return known.suffixes[0]


@pytest.mark.parametrize("known", FORMATS, ids=label)
def test_a_module_offers_what_its_kind_must(known):
    reader, writer = OFFERS[known.holds]
    assert hasattr(known.module, reader) and (hasattr(known.module, writer) or not known.is_written)
    assert bool(known.styles) == (known.holds is Holds.FRAME and known.is_written)


@pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
@pytest.mark.parametrize("known", OF_ONE_OBJECT, ids=label)
def test_a_format_keeps_what_its_entry_says(known, tmp_path):
    shot, path = waving(fps=30, unit_scale=0.01), tmp_path / f"shot{known.suffixes[0]}"
    mc.save(shot, path)
    back = mc.load(path)
    assert np.array_equal(back.positions, shot.positions)
    assert (back.faces == shot.faces) == known.has_faces
    if known.holds is Holds.OBJECT:  # a frame's file has them in our own comment
        assert (back.fps == 30, back.unit_scale == 0.01) == (known.has_fps, known.has_unit)
    mc.save(instanced(), path)
    assert (mc.load(path, instances=True).kind == "INSTANCES") == known.has_instances


def test_the_table_loads_no_numpy_and_a_file_loads_only_its_own_format(tmp_path):
    mc.save(waving(), tmp_path / "shot.pc2")
    script = (
        "import sys, meshcodec_core.format_table; assert 'numpy' not in sys.modules;"
        "meshcodec_core.load(sys.argv[1]);"
        "assert not {f'meshcodec_core.{one}' for one in sys.argv[2:]} & sys.modules.keys()"
    )
    others = {one.module_name for one in FORMATS if one.label != "PC2"}
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "shot.pc2", *others], cwd=Path(__file__).parents[2], check=True
    )


def test_several_objects_need_a_scene(tmp_path):
    with pytest.raises(mc.InputError, match=r"takes one object, not 2; .* or as \.usd"):
        mc.save([waving(), waving()], tmp_path / "both.npz")
    assert not list(tmp_path.iterdir())


def test_object_picks_from_a_compressed_file_also_beside_a_mesh(tmp_path):
    both, mesh, out = (str(tmp_path / name) for name in ("both.mcodec", "mesh.npz", "out.mcodec"))
    mc.encode_file([waving(side=3, name="a"), mc.Animation(waving().positions, name="b")], both, max_error=0.01)
    mc.save(waving(1), mesh)
    assert main(["compress", both, "--object", "b", "--mesh", mesh, "-o", out, "--max-error", "0.01"]) == 0
    assert [(one.name, one.faces) for one in mc.info(out).objects] == [("b", 16)]
