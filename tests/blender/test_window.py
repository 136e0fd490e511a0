import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="xvfb-run is not installed")
def test_cancel_preview_compare_and_undo_in_a_real_window(blender, tmp_path):
    """The scene is made in the binary too, which may be older than this bpy."""
    scene = "import bpy; bpy.context.scene.frame_end = 6; cube = bpy.data.objects['Cube']; "
    scene += "cube.modifiers.new('Smooth', 'SUBSURF').levels = 3; cube.modifiers.new('Wave', 'WAVE')"
    shot = tmp_path / "shot.blend"
    save = f"bpy.ops.wm.save_as_mainfile(filepath={str(shot)!r})"
    subprocess.run([blender, "-b", "--python-expr", f"{scene}; {save}"], check=True)
    flags = ["-noaudio", "--enable-event-simulate", "-p", "0", "0", "1000", "600"]
    script = Path(__file__).with_name("in_window.py")
    command = ["xvfb-run", "-a", "-s", "-screen 0 1000x600x24", blender, *flags, shot, "-P", script]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    output = result.stdout + result.stderr
    assert "PASSED" in output, output
    assert "Traceback" not in output, output
