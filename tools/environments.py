"""Virtual environments under .cache/, made on first use and again when their requirements change."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = (ROOT / ".cache").resolve()  # several checkouts may link to one

PYTEST = "pytest==9.2.0"
GLTF_VALIDATOR = "gltf-validator@2.0.0-dev.3.10"
BLENDERS = {  # the Python and numpy of each official build
    "4.2.0": ("3.11", ["bpy==4.2.0", "numpy==1.24.3"]),
    "4.2": ("3.11", ["bpy==4.2.*", "numpy==1.24.3"]),
    "4.5": ("3.11", ["bpy==4.5.*", "numpy==1.26.4"]),
    "5.2": ("3.13", ["bpy==5.2.*", "numpy==2.3.*"]),
}
DEBIAN_PACKAGES = (
    "libgl1 libegl1 libgl1-mesa-dri libgomp1 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxkbcommon0 libxrender1 "
    "libxxf86vm1"
)


class SetupError(Exception):
    """Something is missing from this machine. The message says what to do."""


class NoPythonError(SetupError):
    """The version of Python that an environment needs is not installed."""


def run(*command: str | Path, **variables: str) -> bool:
    """Run a command at the project's root, with more environment `variables`. True if it succeeded."""
    sys.stdout.flush()
    return subprocess.run(command, cwd=ROOT, env=child_variables(**variables)).returncode == 0


def child_variables(**variables: str) -> dict[str, str]:
    """Packages are installed uncompiled, as most modules are never used. So bytecode must be kept, whatever the shell
    says, or each of the tests' many processes would compile numpy and scipy again."""
    return {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **variables}


def pip(python: Path, *arguments: str | Path) -> None:
    if not run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments):
        raise SetupError(f"pip {' '.join(map(str, arguments))} failed; its own message is above")


def environment(name: str, requirements: Sequence[str], version: str | None = None) -> Path:
    """The interpreter of an environment that has `requirements`, on Python `version` or else on this one."""
    folder = CACHE / "environments" / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    record, wanted = folder / "installed.txt", "\n".join([str(folder), *requirements])
    if python.exists() and record.exists() and record.read_text("utf-8") == wanted:
        return python
    base = find_python(version) if version else sys.executable
    print(f"Setting up {folder} {' '.join(requirements)}")
    if not run(base, "-m", "venv", "--clear", folder):
        raise SetupError(f"{base} cannot make a virtual environment; on Debian or Ubuntu, install python3-venv")
    if requirements:
        pip(python, "install", "--no-compile", *requirements)
    record.write_text(wanted, "utf-8")
    return python


def gltf_validator() -> str:
    """The folder of Khronos's validator, or "" without Node."""
    folder = CACHE / GLTF_VALIDATOR
    package, npm = folder / "node_modules" / "gltf-validator", shutil.which("npm")
    if npm and not package.is_dir() and not run(npm, "install", "--silent", "--prefix", folder, GLTF_VALIDATOR):
        raise SetupError(f"npm install {GLTF_VALIDATOR} failed; its own message is above")
    return str(package) if npm else ""


def web_packages() -> str | None:
    """Install what web/package-lock.json lists. Returns Node's path, or None without it."""
    web, npm = ROOT / "web", shutil.which("npm")
    record, wanted = web / "node_modules" / "installed.json", (web / "package-lock.json").read_bytes()
    if npm and not (record.exists() and record.read_bytes() == wanted):
        if not run(npm, "ci", "--silent", "--no-audit", "--prefix", web):
            raise SetupError("npm ci failed in web/; its own message is above")
        record.write_bytes(wanted)
    return npm and shutil.which("node")


def blender(version: str) -> Path:
    """An interpreter in which `import bpy` gives this version of Blender."""
    python_version, requirements = BLENDERS[version]
    python = environment(f"blender-{version}", [*requirements, PYTEST], python_version)
    trial = subprocess.run([python, "-c", "import bpy"], env=child_variables(), capture_output=True, text=True)
    if trial.returncode:
        cause = trial.stderr.strip().rpartition("\n")[2]
        raise SetupError(
            f"Blender {version} does not start ({cause}). It needs some system libraries even without a window. "
            f"On Debian or Ubuntu:\n    sudo apt-get install {DEBIAN_PACKAGES}"
        )
    return python


def any_blender() -> Path:
    return blender(any_version())


def any_version() -> str:
    """One of `BLENDERS` whose Python this machine has."""
    for version in ("4.5", "5.2"):
        if has_python_for(version):
            return version
    raise SetupError(
        "Blender's bpy module exists only for Python 3.11 and 3.13, and neither is on PATH or under pyenv. "
        "Install one (from python.org, or with `pyenv install 3.11`) and run this again."
    )


def has_python_for(version: str) -> bool:
    """`version` is one of `BLENDERS`."""
    try:
        return bool(find_python(BLENDERS[version][0]))
    except NoPythonError:
        return False


def find_python(version: str) -> str:
    ask = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in _candidates(version):
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", ask], capture_output=True, text=True).stdout
            found, _, executable = answer.strip().partition(" ")
            if found == version:
                return executable
    raise NoPythonError(f"Python {version} is not on PATH or under pyenv")


def _candidates(version: str) -> Iterator[list[str]]:
    yield [sys.executable]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield from ([str(path)] for path in pyenv.glob(f"versions/{version}.*/bin/python"))
    yield [f"python{version}"]
    yield ["py", f"-{version}"]


def summarise(outcomes: dict[str, str]) -> int:
    """Print each step's outcome, and return the exit code."""
    print("", *(f"{name}: {outcome}" for name, outcome in outcomes.items()), sep="\n")
    return int(any(outcome.startswith("FAILED") for outcome in outcomes.values()))
