"""The zip, and the names that scripts rely on."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import bpy

from tests.blender.scenes import addon, in_fresh_blender

ARCHIVE = os.environ["MESHCODEC_ZIP"]


def operators():
    return {name: getattr(bpy.ops.meshcodec, name).get_rna_type() for name in dir(bpy.ops.meshcodec)}


def own_properties(struct):
    return [entry for entry in struct.properties if entry.is_runtime and not entry.identifier.startswith("bl_")]


def described(entry):
    if entry.type == "ENUM":
        default = sorted(entry.default_flag) if entry.is_enum_flag else entry.default
        return f"{entry.identifier} = {default} of {' '.join(entry.enum_items.keys())}"
    default = f"{entry.default:g}" if entry.type == "FLOAT" else repr(entry.default)
    return f"{entry.identifier}: {entry.type.lower()} = {default}"


def public_names(scene):
    groups = {f"bpy.ops.meshcodec.{name}": own_properties(struct) for name, struct in operators().items()}
    groups["scene.meshcodec"] = own_properties(scene.meshcodec.bl_rna)
    shown = scene.meshcodec_preview.bl_rna.properties
    groups["scene.meshcodec_preview"] = [
        shown[name] for name in ("placement", "show_original", "colors", "exaggerate", "keep")
    ]
    groups["preferences"] = own_properties(addon("preferences").Preferences.bl_rna)
    lines = []
    for name, entries in groups.items():
        lines += [name, *sorted(f"    {described(entry)}" for entry in entries)]
    return lines


def test_operators_and_properties_keep_their_names_and_defaults(scene):
    """Adding a line to the snapshot is fine. Changing or removing one breaks users' scripts.

    A .blend stores a choice by its place, so new choices go last.
    """
    assert public_names(scene) == Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()


def test_everything_has_a_tooltip():
    groups = [
        addon("properties").MeshCodecSettings,
        *addon("preview.properties").CLASSES,
        addon("preferences").Preferences,
    ]
    structs = [*operators().values(), *(group.bl_rna for group in groups)]
    entries = [entry for struct in structs for entry in own_properties(struct)]
    choices = [item for entry in entries if entry.type == "ENUM" for item in entry.enum_items]
    assert len(entries) > 50
    assert [each.identifier for each in (*operators().values(), *entries, *choices) if not each.description] == []


def test_each_operator_is_one_undo_step():
    for name in set(operators()) - {"cancel"}:
        assert "UNDO" in getattr(bpy.ops.meshcodec, name).bl_options


def test_blenders_validator_accepts_the_zip():
    validator = next(Path(bpy.utils.system_resource("SCRIPTS")).rglob("blender_ext.py"))
    result = subprocess.run([sys.executable, validator, "validate", ARCHIVE], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    wheels = [Path(name).name.split("-")[0] for name in zipfile.ZipFile(ARCHIVE).namelist() if name.endswith(".whl")]
    assert wheels == ["meshcodec", "scipy"]
    assert Path(ARCHIVE).stat().st_size < 50e6


def test_every_codec_runs_on_the_zips_scipy_and_asks_for_no_sparse_solvers(tmp_path):
    """They are slow to load, and their Fortran libraries are the part of scipy that macOS has refused."""
    script = """
import sys
bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=True)
import meshcodec_core as mc, scipy.sparse
sys.modules.setdefault("scipy.sparse.linalg", None)  # importing it fails, unless this scipy always loads it
assert "resources" in scipy.__file__
bpy.ops.mesh.primitive_grid_add()
bpy.context.object.modifiers.new("Wave", "WAVE")
for codec in mc.CODECS:
    assert bpy.ops.meshcodec.compress(filepath=codec, codec=codec, frame_end=12) == {"FINISHED"}
    assert mc.decode(f"{codec}.mcodec").frame_count == 12
"""
    in_fresh_blender(f"ARCHIVE = {ARCHIVE!r}\n{script}", tmp_path)


def test_enabling_loads_neither_numpy_nor_scipy_and_disabling_leaves_nothing(tmp_path):
    script = """
import sys
bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=False)
sys.modules["numpy"] = sys.modules["scipy"] = None  # so that importing them fails
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.meshcodec")
assert dir(bpy.ops.meshcodec) and bpy.context.scene.meshcodec and bpy.types.MESHCODEC_FH_import
sys.modules["bl_ext.user_default.meshcodec"].unregister()
assert not dir(bpy.ops.meshcodec) and not hasattr(bpy.context.scene, "meshcodec")
assert not [name for name in dir(bpy.types) if name.startswith("MESHCODEC")]
"""
    in_fresh_blender(f"ARCHIVE = {ARCHIVE!r}\n{script}", tmp_path)


def test_it_works_at_once_when_installed_over_an_older_version_that_is_running(tmp_path):
    core = {
        "meshcodec_core/__init__.py": "from . import errors\n__version__ = '1.0.0'",
        "meshcodec_core/errors.py": "",
        "meshcodec-1.0.0.dist-info/RECORD": "meshcodec_core/__init__.py,,\nmeshcodec_core/errors.py,,\n",
    }
    wheel = "./wheels/meshcodec-1.0.0-py3-none-any.whl"
    with zipfile.ZipFile(tmp_path / "old.whl", "w") as archive:
        for name, text in core.items():
            archive.writestr(name, text)
    manifest = zipfile.ZipFile(ARCHIVE).read("blender_manifest.toml").decode()
    manifest = re.sub(r"(?m)^version = .*", 'version = "1.0.0"', manifest)
    with zipfile.ZipFile(tmp_path / "old.zip", "w") as archive:
        archive.writestr("blender_manifest.toml", re.sub(r"(?m)^wheels = .*", f'wheels = ["{wheel}"]', manifest))
        archive.writestr("__init__.py", "import meshcodec_core\ndef register(): pass\ndef unregister(): pass")
        archive.write(tmp_path / "old.whl", wheel)
    script = """
import sys
bpy.ops.extensions.package_install_files(filepath=OLD, repo="user_default", enable_on_install=True)
assert sys.modules["meshcodec_core"].__version__ == "1.0.0"
bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=True)
bpy.ops.mesh.primitive_grid_add()
assert bpy.ops.meshcodec.compress(filepath="grid", frame_end=2) == {"FINISHED"}
"""
    in_fresh_blender(f"OLD, ARCHIVE = {str(tmp_path / 'old.zip')!r}, {ARCHIVE!r}\n{script}", tmp_path)
