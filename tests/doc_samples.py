"""The code samples of the README and the docs, and the folder of files that they expect."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def samples():
    """(page, language, code) for each sh and python block, in order."""
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
            yield page.relative_to(ROOT).as_posix(), language, code


def prepare(folder):
    """Write cloth.npz, cloth.pc2, cloth.obj, frames/ and shots/. The Blender tests add shot.blend."""
    import meshcodec_core as mc
    from tests import shots

    folder = Path(folder)
    cloth = shots.cloth(16, 60, name="Cloth")
    (folder / "shots").mkdir()
    for name in ("cloth.npz", "cloth.pc2", "frames", "shots/a.npz"):
        mc.save(cloth, folder / name)
    mc.save(shots.cloth(16, 40, speed=2), folder / "shots/b.npz")
    (folder / "cloth.obj").write_bytes(min((folder / "frames").glob("*.obj")).read_bytes())
