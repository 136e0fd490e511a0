"""Export for Web, with the player that the zip carries."""

import re
import zlib
from base64 import b64decode

import bpy

import meshcodec_core as mc
from tests.blender.scenes import select, waving


def carried_by(page):
    return dict(re.findall(r'<script id="(\w+)".*?>(.*?)<', page.read_text("utf-8")))


def test_the_page_holds_the_player_and_the_shot(tmp_path):
    select(waving("Flag"))
    bpy.ops.meshcodec.export_web(filepath=str(tmp_path / "shot"), frame_start=1, frame_end=6, max_error=0.002)
    carried = carried_by(tmp_path / "shot.html")
    (flag,) = mc.info(b64decode(carried["shot"])).objects
    assert (flag.name, flag.frames, flag.up_axis, flag.delivery) == ("Flag", 6, "Z", True)
    assert flag.max_error <= 0.002
    assert b"async function decode(" in zlib.decompress(b64decode(carried["player"]))


def test_a_vertex_group_is_finer_on_the_page_too(tmp_path):
    waving().vertex_groups.new(name="Face").add(range(49), 1, "REPLACE")
    bpy.ops.meshcodec.export_web(filepath=str(tmp_path / "shot"), max_error=0.01, vertex_group="Face")
    assert mc.info(b64decode(carried_by(tmp_path / "shot.html")["shot"])).objects[0].max_error <= 0.001
