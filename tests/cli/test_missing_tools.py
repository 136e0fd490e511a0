from pathlib import Path

import pytest

from tests.cli.calls import started

WITHOUT = "import sys; sys.modules['pxr'] = sys.modules['bpy'] = None; import os; os.environ['PATH'] = ''"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("compress a.usdc -o new.mcodec", "pip install usd-core"),
        ("decompress cloth.mcodec -o new.usdz", "pip install usd-core"),
        ("compress a.abc -o new.mcodec", "--blender PATH"),
        ("decompress cloth.mcodec -o new.glb", "pip install bpy"),
        ("verify cloth.mcodec --against a.abc --blender gone", "cannot start gone"),
        ("decompress cloth.mcodec -o new.blend", "only read"),
    ],
)
def test_one_line_says_what_to_get(line, advice):
    for name in "a.usdc", "a.abc":
        Path(name).touch()
    before = set(Path().iterdir())
    process = started(line, WITHOUT)
    (said,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and said.startswith("meshcodec: error: ") and advice in said
    assert set(Path().iterdir()) == before
