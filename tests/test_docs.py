"""Run the samples in the README and docs. tests/blender/test_docs.py runs those that need Blender."""

import os
import re
import subprocess
import sys
from importlib import import_module

import pytest

import meshcodec_core as mc
from tests import shots
from tests.doc_samples import ROOT, prepare, samples

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUN_ELSEWHERE = ("blender", "python3 build.py", "pip install", "python -m benchmarks")


def runnable():
    pages = {}
    for page, language, code in samples():
        if "import bpy" not in code and not code.startswith(RUN_ELSEWHERE):
            pages.setdefault(page, []).append((language, code))
    return pages


@pytest.mark.skipif(os.name == "nt", reason="the samples are for a POSIX shell")
@pytest.mark.parametrize("page", runnable())
def test_the_samples_run(page, tmp_path, monkeypatch):
    prepare(tmp_path)
    if any("shot.usdz" in code for _, code in runnable()[page]):
        pytest.importorskip("pxr")
        mc.save(mc.load(tmp_path / "cloth.npz"), tmp_path / "shot.usdz")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    names = {"__name__": __name__}
    for language, code in runnable()[page]:
        if language == "python":
            exec(code, names)
        else:
            command = f'meshcodec() {{ "{sys.executable}" -m meshcodec_core "$@"; }}\n{code}'
            result = subprocess.run(["sh", "-ec", command], capture_output=True, text=True)
            assert result.returncode == 0, f"{code}\n{result.stderr}"


def test_the_example_codec_works_once_it_is_registered(tmp_path, monkeypatch):
    (tmp_path / "steps").mkdir()
    for name, (_, code) in zip(("__init__.py", "codec.py"), runnable()["docs/architecture.md"], strict=True):
        (tmp_path / "steps" / name).write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(mc.CODECS, "steps", import_module("steps").CODEC)
    shot = shots.with_repeats()
    assert 0.97 <= shots.kg_error(shot, mc.decode(mc.encode(shot, "steps", kg_error=1, order=1))) <= 1


@pytest.mark.parametrize("codec", mc.CODECS.values(), ids=mc.CODECS)
def test_each_codec_page_lists_its_options_with_their_defaults(codec):
    page = (ROOT / "docs" / "codecs" / f"{codec.name}.md").read_text("utf-8")
    table = re.findall(r"^\| `(\w+)` \| (\S+) \|", page.split("## Options")[1].split("\n## ")[0], re.M)
    defaults = {name: option.default for name, option in codec.options.described().items()}
    assert {name: eval(default.strip("`")) for name, default in table} == defaults


def test_every_picture_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert [one.name for one in (ROOT / "docs" / "images").iterdir() if f"images/{one.name})" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
