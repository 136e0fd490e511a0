"""The UI's path: work in short steps and in a child process, which can be cancelled at any step."""

import subprocess

import bpy
import pytest

import meshcodec_core as mc
from tests.blender.scenes import MODES, addon, distance, keyed, played, quad, snapshot, waving


def import_steps(path, space, **changes):
    importing = addon("scene.building.importing")
    defaults = {"mode": "AUTO", "tolerance": 0, "frame_start": None, "speed": 1, "loop": False, "retime": False}
    defaults |= {
        "up_axis": "AUTO",
        "scale": 1,
        "onto": "",
        "local_space": False,
        "rigid": False,
        "own_collections": False,
    }
    return importing.import_file(importing.ImportOptions(path, **defaults | changes), space)


def preview_steps(source, space):
    sampling = addon("scene.reading.sampling")
    originals = yield from sampling.sample_into(space.folder, [source], sampling.FrameRange(1, 3, 1))
    variants = yield from space.run(
        "Compressing", addon("jobs.preview_tasks").preview, space.folder, originals, {"codec": "wavelet"}
    )
    yield from addon("preview.staging").stage(variants, [source.session_uid])


def cancel_at_every_step(start, folder):
    """Close the job after one step, after two and so on, until it gets to its end."""
    before = snapshot(), set(folder.iterdir())
    for count in range(1, 100):
        with addon("jobs.workspace").workspace(use_child=False) as space:
            steps = start(space)
            if len(list(zip(range(count), steps, strict=False))) < count:
                return count
            steps.close()
        assert (snapshot(), set(folder.iterdir())) == before
    raise AssertionError("the job does not end")


@pytest.mark.filterwarnings("ignore:the shape keys that")
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("onto", ["", "Keyed"])
def test_a_cancelled_import_leaves_nothing(mode, onto, tmp_path):
    keyed()
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "a.npz"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    assert (
        cancel_at_every_step(lambda space: import_steps(tmp_path / "a.npz", space, mode=mode, onto=onto), tmp_path) > 1
    )


@pytest.mark.any_blender
def test_a_cancelled_preview_leaves_the_former_one(tmp_path):
    source = waving()
    bpy.ops.meshcodec.preview(codec="wavelet")
    assert cancel_at_every_step(lambda space: preview_steps(source, space), tmp_path) > 6


def test_a_child_process_gives_the_same_result(scene):
    source = waving()
    with addon("jobs.workspace").workspace(use_child=True) as space:
        waiting = [step.fraction for step in preview_steps(source, space) if step.waiting]
    assert waiting == sorted(waiting)
    assert waiting[0] < waiting[-1]
    assert not space.folder.exists()
    from_child = played(scene.meshcodec_preview.copies[0].object, [1, 2, 3])
    bpy.ops.meshcodec.preview(codec="wavelet", frame_end=3)
    assert distance(played(scene.meshcodec_preview.copies[0].object, [1, 2, 3]), from_child) == 0


@pytest.mark.any_blender
def test_a_comparison_names_the_codec_at_work():
    sampling, finish = addon("scene.reading.sampling"), addon("jobs.steps").finish
    with addon("jobs.workspace").workspace(use_child=True) as space:
        originals = finish(sampling.sample_into(space.folder, [waving()], sampling.FrameRange(1, 3, 1)))
        wording = addon("wording").scene_units(bpy.context.scene), "Standard"
        task = addon("jobs.preview_tasks").compare_codecs
        steps = space.run("Comparing", task, space.folder, originals, ["wavelet", "hybrid"], {"points": 0}, wording)
        labels = list(dict.fromkeys(step.label for step in steps))
    assert labels[:3] == ["Comparing", "Wavelet, 1 of 2", f"{mc.CODECS['hybrid'].label}, 2 of 2"]


@pytest.mark.any_blender
def test_a_childs_warnings_and_errors_come_through(tmp_path):
    path, _ = quad(tmp_path, name="a.pc2")
    path.write_bytes(path.read_bytes() + b"extra")
    finish = addon("jobs.steps").finish
    with addon("jobs.workspace").workspace(use_child=True) as space:
        with pytest.warns(mc.MeshCodecWarning, match="ignored 5 bytes"):
            finish(import_steps(path, space, mode="COMPACT"))
        with pytest.raises(mc.InputError, match=r"missing\.pc2"):
            finish(import_steps(tmp_path / "missing.pc2", space))


def test_cancelling_ends_the_child_and_a_killed_child_is_an_error(tmp_path, monkeypatch):
    children, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[-1])
    with addon("jobs.workspace").workspace(use_child=True) as space:
        cancelled, killed = (import_steps(quad(tmp_path)[0], space) for _ in range(2))
        next(cancelled)
        cancelled.close()
        assert children[0].returncode not in (None, 0)
        next(killed)
        children[1].kill()
        with pytest.raises(mc.MeshCodecError, match="background process failed"):
            addon("jobs.steps").finish(killed)


@pytest.mark.parametrize(("cores", "memory", "given"), [(0, 0, (None, None)), (3, 1.5, (3, 1_500_000_000))])
def test_the_preferences_decide_a_jobs_cores_and_memory(monkeypatch, cores, memory, given):
    spaces, seen = addon("jobs.workspace"), []
    monkeypatch.setattr(spaces, "using_cores", lambda *own: seen.append(own) or mc.using_cores(*own))
    preferences = bpy.context.preferences.addons[addon("preferences").Preferences.bl_idname].preferences
    preferences.cores, preferences.memory = cores, memory
    try:
        with spaces.workspace(use_child=False) as space:
            addon("jobs.steps").finish(space.run("Idling", lambda progress: None))
    finally:
        preferences.cores = preferences.memory = 0
    assert seen == [given]
