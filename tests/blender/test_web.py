"""Export for Web, with the player that the zip carries."""

import re
import zlib
from base64 import b64decode

import bpy

import meshcodec_core as mc
from tests.blender.scenes import select, waving


def test_the_page_holds_the_player_and_the_shot(tmp_path):
    select(waving("Flag"))
    bpy.ops.meshcodec.export_web(filepath=str(tmp_path / "shot"), frame_start=1, frame_end=6, max_error=0.002)
    carried = dict(re.findall(r'<script id="(\w+)".*?>(.*?)<', (tmp_path / "shot.html").read_text("utf-8")))
    (flag,) = mc.info(b64decode(carried["shot"])).objects
    assert (flag.name, flag.frames, flag.up_axis, flag.delivery) == ("Flag", 6, "Z", True)
    assert flag.max_error <= 0.002
    assert b"async function decode(" in zlib.decompress(b64decode(carried["player"]))
