"""What the npm package promises."""

import json

import meshcodec_core as mc
from tests.web import node


def test_it_has_the_version_of_the_core():
    assert json.loads((node.WEB / "package.json").read_text("utf-8"))["version"] == mc.__version__


def test_its_exports():
    assert node.run("names.js", packages=True) == {
        ".": ["DamagedFileError", "LimitError", "MeshCodecError", "UnsupportedFileError", "decode"],
        "./three": ["MeshCodecLoader"],
    }
