"""A .blend with a Mesh Cache import is enough to send."""

import shutil
import subprocess
from pathlib import Path

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import addon, distance, imported, keyframes, played, quad, select, waving

FRAMES = range(1, 7)


def save(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))


def reopen(folder, name="Wave"):
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    return played(bpy.data.objects[name], FRAMES)


def compress_waves(file):
    waves = waving("Other", 3), waving()
    keyframes(waves[1], "rotation_euler", {1: (0, 0, 0), 6: (1, 0, 1)})
    select(*waves)
    bpy.ops.meshcodec.compress(filepath=file)
    bpy.data.batch_remove(waves)


@pytest.fixture
def shot(tmp_path, file):
    """The cache and what it plays, in a folder that has no compressed file."""
    compress_waves(file)
    save(tmp_path)
    imported(file, mode="CACHE", rigid=True, scale=2, loop=True, speed=2)
    save(tmp_path)
    Path(file).unlink()
    return tmp_path / "shot_Wave.pc2", played(bpy.data.objects["Wave"], FRAMES)


@pytest.mark.parametrize("kept", [None, 0, 20, 1001])
@pytest.mark.any_blender
def test_a_cache_that_is_missing_or_cut_off_is_written_again(kept, shot, tmp_path, said):
    cache, poses = shot
    whole = cache.read_bytes()
    cache.unlink() if kept is None else cache.write_bytes(whole[:kept])
    assert distance(reopen(tmp_path), poses) == 0
    assert cache.read_bytes() == whole
    assert said("INFO") == 'Brought back shot_Wave.pc2, the cache of "Wave"'
    assert len(bpy.data.texts) == 1


@pytest.mark.parametrize("change", [lambda data: data[:200] + bytes(50) + data[250:], lambda data: b"my notes"])
@pytest.mark.any_blender
def test_any_other_file_is_left_as_it_is(change, shot, tmp_path):
    cache, poses = shot
    cache.write_bytes(other := change(cache.read_bytes()))
    for _ in range(2):
        assert distance(reopen(tmp_path), poses) == 0
    assert cache.read_bytes() == other
    assert sorted(path.name for path in tmp_path.glob("*Wave*")) == ["shot_Wave.pc2", "shot_Wave_again1.pc2"]


@pytest.mark.any_blender
def test_the_rounding_of_another_machine_is_no_damage(shot, tmp_path):
    cache, _ = shot
    data = cache.read_bytes()
    cache.write_bytes(data[:32] + np.nextafter(np.frombuffer(data[32:], "<f4"), np.float32(9)).tobytes())
    reopen(tmp_path)
    assert list(tmp_path.glob("*Wave*")) == [cache]


@pytest.mark.any_blender
def test_a_folder_that_takes_no_file(shot, tmp_path, monkeypatch):
    """Permissions alone would not stop root."""
    cache, poses = shot
    cache.unlink()
    own_open = Path.open

    def refusing(path, mode="r", *rest, **keywords):
        if path.parent == tmp_path and mode not in ("r", "rb"):
            raise PermissionError(13, "Read-only file system")
        return own_open(path, mode, *rest, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refusing)
        assert distance(reopen(tmp_path), poses) == 0
    assert not cache.exists()
    temporary = Path(bpy.data.objects["Wave"].modifiers[0].filepath)
    save(tmp_path)
    shutil.rmtree(temporary.parent)
    assert distance(reopen(tmp_path), poses) == 0
    assert bpy.data.objects["Wave"].modifiers[0].filepath == "//shot_Wave.pc2"


@pytest.mark.any_blender
def test_an_intact_cache_or_the_users_own_loads_no_decoder(shot, tmp_path, monkeypatch):
    monkeypatch.setattr(addon("caches.handlers"), "_mend", lambda *_: mended.append(_))
    mended = []
    bpy.data.objects["Other"].modifiers[0].filepath = "//not made yet.pc2"
    save(tmp_path)
    reopen(tmp_path)
    assert not mended


@pytest.mark.parametrize("local", [False, True])
def test_onto_a_moving_object_and_from_a_library(local, tmp_path, file):
    target = waving()
    bpy.ops.meshcodec.compress(filepath=file)
    target.modifiers.clear()
    keyframes(target, "location", {1: (0, 0, 0), 6: (1, 2, 3)})
    save(tmp_path)
    poses = played(imported(file, mode="CACHE", onto="Wave", local_space=local), FRAMES)
    save(tmp_path)
    (tmp_path / "shot_Wave.pc2").unlink()
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "shot.blend"), link=True) as (_, linked):
        linked.objects = ["Wave"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    (tmp_path / "sets").mkdir()
    save(tmp_path / "sets")
    (tmp_path / "shot_Wave.pc2").unlink(missing_ok=True)
    assert distance(reopen(tmp_path / "sets"), poses) == 0


def test_the_bytes_go_with_the_cache(tmp_path, file, said):
    path, _ = quad(tmp_path)
    mc.encode_file(mc.load(path), file)
    name = imported(file, mode="CACHE").name
    assert len(bpy.data.texts) == 1
    imported(path, mode="CACHE", onto=name)
    assert not bpy.data.texts
    assert "Keep the .pc2 with the .blend" in said("WARNING")


def test_render_processes_that_open_it_at_once(blender, tmp_path, file):
    """The scene is made in the binary too, which may be older than this bpy."""
    compress_waves(file)
    shot = str(tmp_path / "shot.blend")
    save = f"bpy.ops.wm.save_as_mainfile(filepath={shot!r})"
    make = f"import bpy; {save}; bpy.ops.meshcodec.import_animation(filepath={file!r}, mode='CACHE'); {save}"
    subprocess.run([blender, "-b", "--python-exit-code", "1", "--python-expr", make], check=True)
    caches = {path: path.read_bytes() for path in tmp_path.glob("*.pc2")}
    for path in caches:
        path.unlink()
    look = "import bpy; bpy.context.scene.frame_set(4); graph = bpy.context.evaluated_depsgraph_get(); "
    look += "print('at', bpy.data.objects['Wave'].evaluated_get(graph).data.vertices[9].co.z)"
    processes = [
        subprocess.Popen([blender, "-b", shot, "--python-expr", look], stdout=subprocess.PIPE, text=True)
        for _ in range(3)
    ]
    heights = [float(process.communicate()[0].split("\nat ")[1].split()[0]) for process in processes]
    wave = next(one for one in mc.decode_all(file) if one.name == "Wave")
    assert heights == pytest.approx([wave.positions[3, 9, 2]] * 3)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.p*")} == caches
