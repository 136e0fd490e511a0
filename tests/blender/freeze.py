"""Save what a user of this release may have in a .blend. Run it once a release, in the oldest bpy, and commit the file:

    python -m tests.blender.freeze EXTENSION.zip NEW.blend

No test calls it: the file stands for what users have stored.
"""

import os
import sys
import tempfile
from pathlib import Path


def change_every_setting(settings):
    """Each gets another value than its default, and a text of all the values stands beside them."""
    import bpy

    values = {}
    for entry in (one for one in settings.bl_rna.properties if one.is_runtime):
        if entry.type == "ENUM":
            last = [name for name in entry.enum_items.keys() if name != entry.default][-1]  # noqa: SIM118
            value = {last} if entry.is_enum_flag else last
        elif entry.type in ("INT", "FLOAT"):
            step = 1 if entry.type == "INT" else 0.25
            value = entry.default + (step if entry.default + step <= entry.hard_max else -step)
        else:
            value = "Face" if entry.type == "STRING" else not entry.default
        setattr(settings, entry.identifier, value)
        values[entry.identifier] = getattr(settings, entry.identifier)
    bpy.data.texts.new("Settings").write(repr(values))


def make(blend):
    import bpy

    from tests.blender.scenes import MODES, imported, keyed, select, waving

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 6
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    original, file = waving(cuts=3, uvs=True), blend.with_name("wave.mcodec")
    bpy.ops.meshcodec.compress(filepath=str(file), max_error=0.001)
    for mode in MODES:
        imported(file, mode=mode).name = mode
    select(waving("Baked Wave", cuts=3, uvs=True), keyed("Baked Keys"))
    bpy.ops.meshcodec.bake(max_error=0.001)
    keyed("Keys")
    select(original)
    bpy.ops.meshcodec.preview(max_error=0.001)
    preview = bpy.context.scene.meshcodec_preview
    preview.keep, preview.placement, preview.colors = True, "FLIP", "NORMAL_WORST"
    change_every_setting(bpy.context.scene.meshcodec)
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)


def main(archive, output):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BLENDER_USER_RESOURCES"] = folder
        import bpy

        bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
        make(blend := Path(folder, output.name))
        with output.open("xb") as file:
            file.write(blend.read_bytes())


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
