"""Find a Blender, and have it do one task with factory settings, no scripts, and a settings folder of its own."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, warn
from ...formats.common import AnyPath
from . import inside
from .messages import Reply, load, save

_CORE = Path(__file__).parents[2]
_HOW = "give --blender PATH, put `blender` on PATH, or `pip install bpy`"


class Program(NamedTuple):
    path: str
    is_python: bool
    """An interpreter that can import `bpy`."""


def programs(blender: AnyPath | None) -> list[Program]:
    """The one that was named. Otherwise the one that runs this, one on PATH, and `bpy`, as far as there are any."""
    if blender is not None:
        bundled = Path(blender, "Contents/MacOS/Blender")
        if not (found := shutil.which(bundled if bundled.is_file() else blender)):
            raise InputError(f"cannot start {blender}: there is no such program; {_HOW}")
        return [Program(str(Path(found).absolute()), False)]
    binaries = filter(None, [host_program(), shutil.which("blender")])
    candidates = [Program(str(Path(one).absolute()), False) for one in binaries]
    candidates += [Program(sys.executable, True)] if PathFinder.find_spec("bpy", _module_path()) else []
    if not candidates:
        raise InputError(f"this format needs Blender 4.2 or later (blender.org); {_HOW}")
    return candidates


def host_program() -> str | None:
    """The Blender that this Python runs in, if there is one."""
    app = getattr(sys.modules.get("bpy"), "app", None)
    return (app and app.binary_path) or None


def _module_path() -> list[str]:
    """Without Blender's own scripts, whose `bpy` works only in a Blender that is running."""
    return [str(Path(entry).absolute()) for entry in sys.path if not Path(entry, "bpy_extras").is_dir()]


def run(candidates: Sequence[Program], folder: Path, task: str, *arguments: Any) -> Any:
    """The result of a function of the extension's `exchange` package, from the first Blender that has the format."""
    save((task, arguments), folder / inside.REQUEST)
    for program in candidates:
        if not (reply := _reply_of(program, folder)).unable:
            break
    for message in reply.warnings:
        warn(message)
    if reply.unable:
        raise InputError(f"{reply.unable}; get one from blender.org and {_HOW}")
    if reply.error:
        raise reply.error
    return reply.result


def _reply_of(program: Program, folder: Path) -> Reply:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("BLENDER_USER_")}
    environment |= {"BLENDER_USER_RESOURCES": str(folder / "settings"), "TMPDIR": str(folder)}
    (folder / "settings").mkdir(exist_ok=True)
    if program.is_python:
        options = ["-P"]
        environment["PYTHONPATH"] = os.pathsep.join(_module_path())
    else:
        options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1", "--python"]
        environment.pop("PYTHONPATH", None)  # its Python may be of another version
    command = [program.path, *options, inside.__file__, "--", str(_CORE), str(_extension_sources()), str(folder)]
    answer, log = folder / inside.REPLY, folder / "log"
    answer.unlink(missing_ok=True)
    try:
        with log.open("wb") as out:
            code = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=out).returncode
    except OSError as error:
        raise InputError(f"cannot start {program.path}: {error.strerror or error}") from None
    if answer.exists():
        reply: Reply = load(answer)
        return reply
    raise InputError(f"Blender ({program.path}) {_ending(code, log.read_text(errors='replace'))}")


def _ending(code: int, log: str) -> str:
    if code < 0:
        return f"was killed by signal {-code}"
    said = [line.strip() for line in log.splitlines() if line.strip() and line != "Blender quit"]
    telling = [line for line in said if "error" in line.lower() and "script failed" not in line] or said
    return f"ended with code {code} and no result" + (f": {telling[-1][:300]}" if telling else "")


def _extension_sources() -> Path:
    for folder in _likely_folders():
        if (folder / "exchange" / "__init__.py").is_file():
            return folder
    raise InputError("this copy of MeshCodec lacks the extension's sources; install it with `pip install .`")


def _likely_folders() -> Iterator[Path]:
    """As pip installs them, in a checkout, and as Blender installs the extension, whose wheel holds only the core."""
    yield from (_CORE.with_name(name) for name in ("meshcodec_addon", "addon"))
    for name, module in list(sys.modules.items()):
        if name.startswith("bl_ext.") and name.endswith(".meshcodec"):
            yield from map(Path, module.__path__)
    for parent in _CORE.parents:
        if parent.name == ".local":
            yield from parent.parent.glob("*/meshcodec")
