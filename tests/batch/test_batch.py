import json
import multiprocessing
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import meshcodec_core as mc
from meshcodec_core.batch.ledger import Ledger
from meshcodec_core.batch.running import run_batch
from meshcodec_core.batch.shots import shots_of
from tests.cli.calls import meshcodec, result, started
from tests.formats.samples import waving

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and scripts")
STAND_IN = """\
#!{python}
# Takes Blender's place. The first time, it does what its .blend file says.
import json, os, pathlib, signal, subprocess, sys, time
sys.path.append(os.path.dirname(sys.argv[-3]))
import meshcodec_core as mc
from meshcodec_core.files.blender import inside, messages
blend, folder, names, _ = messages.load(pathlib.Path(sys.argv[-1], inside.REQUEST))[1]
blend.with_suffix(".args").write_text(json.dumps(names))
job = os.getppid()
if not blend.with_suffix(".pid").exists():
    blend.with_suffix(".pid").write_text(str(os.getpid()))
    exec(blend.read_text())
ready = mc.FrameSource.of(mc.load(blend.with_name("ready.mcodec")))
messages.save(messages.Reply([ready]), folder / inside.REPLY)
"""
KILL_WORKER = "os.kill(int(subprocess.check_output(['ps', '-o', 'ppid=', str(job)])), signal.SIGKILL); sys.exit(1)"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed job leaves its scratch folder
    Path("shots").mkdir()
    mc.save(waving(), "shots/a.npz")
    mc.encode_file(waving(), "shots/ready.mcodec", "hybrid")
    Path("blender").write_text(STAND_IN.format(python=sys.executable))
    Path("blender").chmod(0o755)


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        yield cluster.scheduler_address


def statuses(flags="", code=0):
    report = result(f"batch shots -o out --codec hybrid --blender ./blender {flags}", code)
    assert report == json.loads(Path("out/summary.json").read_text())
    return {Path(shot["output"]).stem: shot["status"] for shot in report["shots"]}


@posix
def test_a_bad_input_and_a_killed_job_cost_only_themselves():
    mc.save(waving(), "shots/b")
    Path("shots/bad.pc2").write_text("not a cache")
    Path("shots/killed.blend").write_text("os.kill(job, signal.SIGKILL)")
    assert statuses("--jobs 2", 1) == {"a": "done", "b": "done", "bad": "failed", "killed": "failed"}
    errors = [shot["error"] for shot in json.loads(Path("out/summary.json").read_text())["shots"]]
    assert "not a PC2 file" in errors[2] and "killed by signal 9" in errors[3]
    mc.verify("out/b.mcodec", waving())
    mc.save(waving(), "shots/bad.pc2")
    assert statuses("--jobs 2") == {"a": "skipped", "b": "skipped", "bad": "done", "killed": "done"}


@posix
def test_a_killed_worker_of_a_process_pool_costs_nothing():
    Path("shots/0.blend").write_text(KILL_WORKER)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool, pytest.warns(match="worker was lost"):
        results = run_batch(["shots"], "out", executor=pool, blender="./blender", codec="hybrid")
    assert [each.status for each in results] == ["done", "done"]


@posix
def test_a_bad_input_and_a_killed_worker_on_dask(scheduler):
    Path("shots/bad.npz").touch()
    Path("shots/killer.blend").write_text(KILL_WORKER)
    assert statuses(f"--scheduler {scheduler}", 1) == {"a": "done", "bad": "failed", "killer": "done"}
    assert statuses(f"--scheduler {scheduler}", 1) == {"a": "skipped", "bad": "failed", "killer": "skipped"}


def test_clips_on_dask_give_the_same_bytes(scheduler):
    result(f"compress shots/a.npz -o a.mcodec --codec hybrid --clip-frames 2 --scheduler {scheduler}")
    assert Path("a.mcodec").read_bytes() == mc.encode(waving(), "hybrid", clip_frames=2)


def test_what_is_up_to_date():
    assert statuses() == {"a": "done"}
    assert statuses("--preset standard --mode hybrid --attribute-error 0.2% --jobs 2") == {"a": "skipped"}
    assert statuses("--max-error 1%") == {"a": "done"}
    mc.save(waving(7), "shots/a.npz")
    assert statuses("--max-error 1%") == {"a": "done"}
    Path("out/a.mcodec").write_bytes(b"cut")
    assert statuses("--max-error 1%") == {"a": "done"}
    Path("moved").mkdir()
    for folder in "shots", "out":
        shutil.move(folder, "moved")
    assert run_batch(["moved/shots"], "moved/out", codec="hybrid", max_error="1%")[0].status == "skipped"


def test_a_file_that_no_batch_made_needs_force():
    Path("out").mkdir()
    Path("out/a.mcodec").write_text("mine")
    assert statuses(code=1) == statuses(code=1) == {"a": "failed"}
    assert Path("out/a.mcodec").read_text() == "mine"
    assert "is an input" in run_batch(["out/a.mcodec"], "out", force=True)[0].error
    assert statuses("--force") == {"a": "done"}


def test_a_file_that_took_the_place_of_a_batchs_is_not_lost():
    statuses()
    Path("out/a.mcodec").write_text("mine")
    assert statuses() == {"a": "done"} and Path("out/a.mcodec.damaged").read_text() == "mine"
    mc.encode_file(waving(2), "out/a.mcodec", "hybrid")
    assert statuses(code=1) == {"a": "failed"} and mc.load("out/a.mcodec").frame_count == 2


def test_a_failure_does_not_cost_a_shot_its_earlier_file():
    statuses()
    Path("shots/a.npz").write_text("cut")
    assert statuses(code=1) == {"a": "failed"}
    mc.save(waving(3), "shots/a.npz")
    assert statuses() == {"a": "done"}


@posix
def test_a_file_that_appears_while_its_shot_waits_is_kept():
    Path("shots/0.blend").write_text("pathlib.Path('out/a.mcodec').write_text('mine')")
    assert statuses("--jobs 1", 1) == {"0": "done", "a": "failed"}  # with more, no shot would wait
    assert statuses(code=1) == {"0": "skipped", "a": "failed"}
    assert Path("out/a.mcodec").read_text() == "mine"


@pytest.mark.parametrize(
    "text", ["notes", '{"shots": ["sh010"]}', '{"done": 1, "skipped": 0, "failed": 0, "shots": []}']
)
def test_the_summary_of_someone_else_is_kept(text):
    Path("out").mkdir()
    Path("out/summary.json").write_text(text)
    for _ in range(2):
        with pytest.warns(mc.MeshCodecWarning, match=r"this batch's is summary_2\.json"):
            run_batch(["gone/a.obj"], "out")
    assert Path("out/summary.json").read_text() == text
    assert json.loads(Path("out/summary_2.json").read_text())["failed"] == 1


def test_a_changed_mtl_file_outdates_its_shot():
    mc.save(waving(materials=["wool"], material_looks={"wool": mc.Material()}), "frames")
    assert run_batch(["frames"], "out", codec="hybrid")[0].status == "done"
    Path("frames/frame_materials.mtl").write_text("newmtl wool\nKd 1 0 0\n")
    assert run_batch(["frames"], "out", codec="hybrid")[0].status == "done"


@posix
def test_what_a_killed_job_was_writing_is_removed():
    Path("shots/0.blend").write_text(
        "from meshcodec_core.host import replacing\n"
        "with replacing('out/0.mcodec'): os.kill(job, signal.SIGKILL); os._exit(1)"
    )
    assert "signal 9" in run_batch(["shots/0.blend"], "out", blender="./blender")[0].error
    assert not list(Path("out").glob(".*.part"))


def test_folders_are_searched_and_namesakes_told_apart():
    for name in "x/cloth.npz", "y/Cloth.npz", "a.pc2", "walk/take.obj", "two/left.obj", "two/right.ply":
        Path("shots", name).parent.mkdir(exist_ok=True)
        mc.save(waving(2), Path("shots", name))
    mc.save(waving(1), "shots/mesh.obj")
    shots = shots_of(["shots", *Path("shots/walk").iterdir(), "shots/x/../a.npz"])
    names = [path.stem for path in Ledger(Path("out")).outputs(shots)]
    assert names == ["a_npz", "a_pc2", "left", "right", "walk", "x_cloth", "y_Cloth"]


def test_a_later_namesake_does_not_take_an_earlier_shots_file():
    Path("other").mkdir()
    mc.save(waving(3), "other/a.npz")
    statuses()
    assert Path(run_batch(["other"], "out", codec="hybrid")[0].output).name == "other_a.mcodec"
    assert statuses() == {"a": "skipped"}


def test_a_mesh_goes_to_the_caches():
    mc.save(waving(), "b.pc2")
    run_batch(["b.pc2"], "out", mesh="shots/a.npz", codec="hybrid")
    assert mc.load("out/b.mcodec").faces == waving().faces


@posix
def test_blend_files_go_through_blender():
    Path("s.blend").touch()
    assert "cannot start" in meshcodec("batch s.blend -o out --blender ./gone")[2]
    shutil.copy("shots/ready.mcodec", ".")
    result("batch s.blend -o out --blender ./blender --object 'My Cloth'")
    assert json.loads(Path("s.args").read_text()) == ["My Cloth"]


@posix
def test_stopping_a_batch_stops_its_jobs_and_keeps_what_is_done():
    os.mkfifo("started")
    Path("shots/slow.blend").write_text("open('started', 'w').close(); time.sleep(60)")
    process = started("batch shots -o out --codec hybrid --blender ./blender --progress")
    assert process.stderr.readline() == "progress 0.50\n"
    Path("started").read_text()
    process.terminate()
    process.communicate(timeout=30)
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("shots/slow.pid").read_text()), 0)
    assert statuses() == {"a": "skipped", "slow": "done"}
