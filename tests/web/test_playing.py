"""The page, the command that makes it, and the loader for three.js."""

import re
import shutil
from base64 import b64decode
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation.faces import fan_triangles
from meshcodec_core.web.page import web_page
from tests import rigid_shots, shots
from tests.cli.calls import meshcodec
from tests.web import node

MARKUP = "<img src=x onerror=alert(1)>&amp;$shot"


@pytest.fixture(autouse=True)
def in_a_folder_with_a_cloth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mc.save(shots.cloth(), "cloth.npz")


def carried(name="shot"):
    return b64decode(re.search(f'id="{name}".*?>(.*?)<', Path("a.html").read_text("utf-8"))[1])


def browse(*arguments):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    report = node.run("browse.js", chromium, *arguments, packages=True)
    assert report["errors"] == report["requests"] == []
    changes = report["changes"]
    assert changes.pop("first again") == 0
    assert min(count for name, count in changes.items() if name != "first") >= 300, changes
    return report


def everything():
    cloud = mc.Animation(shots.cloth(4, 12).positions + 2)
    return [shots.dressed(f"</script>{MARKUP}"), rigid_shots.swarm(), rigid_shots.hair(), cloud]


def test_a_playable_file_goes_in_as_it_is():
    mc.encode_file(shots.cloth(), "a.mcodec")
    assert meshcodec("web a.mcodec -o a.html")[::2] == (0, "")
    assert carried() == Path("a.mcodec").read_bytes()
    assert Path("a.html").stat().st_size - len(carried()) * 4 / 3 < 70_000


def test_another_codec_is_converted_with_a_word():
    mc.encode_file(shots.cloth(), "a.mcodec", "pca")
    code, _, err = meshcodec("web a.mcodec -o a.html")
    assert code == 0 and "compressed again" in err
    assert mc.info(carried()).objects[0].codec == "kriging"


def test_the_original_is_in_the_order_of_the_shot():
    assert meshcodec("web cloth.npz -o a.html --against cloth.npz --max-error 0.01")[0] == 0
    expected = mc.for_delivery(shots.cloth())
    assert shots.distances(expected, mc.decode(carried())).max() <= 0.01
    assert shots.distances(expected, mc.decode(carried("original"))).max() <= 0.01 / 20


@pytest.mark.parametrize("flags", ["-o cloth.npz --force", "-o kept.html", "-o a.html --against other.npz"])
def test_mistakes_write_nothing(flags):
    mc.save(shots.cloth(5), "other.npz")
    Path("kept.html").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, err = meshcodec(f"web cloth.npz {flags}")
    assert code == 1 and err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_page_in_a_browser(tmp_path):
    mc.encode_file(everything(), "a.mcodec", max_error=0.01)
    mc.encode_file(everything(), "fine.mcodec", max_error=1e-4)
    assert meshcodec("web a.mcodec -o a.html --against fine.mcodec")[0] == 0
    report = browse(tmp_path / "a.html")
    assert "without heat" in report["changes"] and "kB" in report["header"]


def test_a_material_as_dark_as_the_page_can_be_seen(tmp_path):
    dark = shots.cloth().replace(materials=["Coal"], material_looks={"Coal": mc.Material((0.025, 0.025, 0.025, 1))})
    Path("a.html").write_bytes(web_page(mc.encode(dark), "Coal"))
    browse(tmp_path / "a.html")


def test_a_title_stays_text():
    page = web_page(mc.encode(shots.cloth(3, 2)), MARKUP).decode()
    assert "<img" not in page and "<h1>&lt;img src=x onerror=alert(1)&gt;&amp;amp;$shot</h1>" in page


def test_the_three_example_in_a_browser(tmp_path):
    mc.encode_file(everything(), "a.mcodec")
    browse("examples/three.html", tmp_path / "a.mcodec")


def test_a_mixer_plays_the_objects():
    cloth = rigid_shots.with_attributes()
    cloth = cloth.replace(uv_maps={"UVMap": cloth.positions[0, cloth.faces.corners, :2]}, smooth=np.zeros(25, bool))
    mc.encode_file([cloth, rigid_shots.swarm()], "a.mcodec")
    (decoded, swarm), (mesh, copies) = mc.decode_all("a.mcodec", instances=True), mixed(5.25 / 24)
    points, triangles = 0.75 * decoded.positions[5] + 0.25 * decoded.positions[6], fan_triangles(cloth.faces).ravel()
    np.testing.assert_allclose(mesh["position"], points[triangles].ravel(), atol=1e-5)
    np.testing.assert_array_equal(mesh["uv"], cloth.positions[0, triangles, :2].ravel())
    a, b, c, d = points[cloth.faces.corners.reshape(-1, 4).T]
    normals = np.cross(c - a, d - b).repeat(6, 0)
    np.testing.assert_allclose(mesh["normal"], (normals / np.linalg.norm(normals, axis=1)[:, None]).ravel(), atol=1e-4)
    assert mesh["colors"] == [[0.1, 0.2, 0.3]] and not mesh["visible"] and mixed(2 / 24)[0]["visible"]
    origins = (0.75 * swarm.positions[5] + 0.25 * swarm.positions[6])[::2]
    np.testing.assert_allclose(np.reshape(copies["matrices"], (-1, 4, 4))[:, 3, :3], origins, atol=1e-5)


def mixed(seconds):
    return node.run("mix.js", "a.mcodec", seconds, packages=True)
