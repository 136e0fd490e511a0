"""`build.py check`: all that can be found without running the product."""

from .environments import environment, run, summarise, web_packages

_TOOLS = ["ruff==0.17.8", "mypy==2.5.0", "import-linter==2.18", "numpy==2.4.6", "fake-bpy-module==20261026"]

# The stubs say that almost anything of Blender's may be None, and Blender declares properties as annotations.
_FOR_BPY = ["--no-strict-optional", "--disable-error-code=valid-type", "--follow-imports=silent"]
_BLENDER_BENCHMARKS = ["benchmarks/blender", "benchmarks/scenes.py"]
_BLENDER_SOURCE = ["addon", "examples", *_BLENDER_BENCHMARKS]
_OTHER_SOURCE = ["meshcodec_core", "tools", "benchmarks", "build.py", f"--exclude={'|'.join(_BLENDER_BENCHMARKS)}"]
_JAVASCRIPT = ["web/**/*.js", "tests/web/*.js", "benchmarks/*.js"]


def run_checks() -> int:
    python = environment("check", _TOOLS)  # its bpy is only stubs, so it cannot share the tests' environments
    commands = {
        "lint": ["-m", "ruff", "check"],
        "formatting": ["-m", "ruff", "format", "--check"],
        "types": ["-m", "mypy", *_OTHER_SOURCE],
        "types in Blender": ["-m", "mypy", "--cache-dir=.mypy_cache/bpy", *_FOR_BPY, *_BLENDER_SOURCE],
        "import directions": ["-c", "from importlinter.cli import lint_imports_command as main; main()"],
        "add-on import": ["-m", "tools.import_addon"],
    }
    outcomes = {name: "passed" if run(python, *command) else "FAILED" for name, command in commands.items()}
    return summarise(outcomes | _check_javascript())


def _check_javascript() -> dict[str, str]:
    if not (node := web_packages()):
        return {"JavaScript": "skipped, as Node is not on PATH"}
    commands = {
        "JavaScript lint": ["eslint/bin/eslint.js", "--config=web/eslint.config.js", *_JAVASCRIPT],
        "JavaScript formatting": ["prettier/bin/prettier.cjs", "--print-width=120", "--check", *_JAVASCRIPT],
        "JavaScript types": ["typescript/bin/tsc", "--project", "web"],
    }
    return {
        name: "passed" if run(node, f"web/node_modules/{tool}", *arguments) else "FAILED"
        for name, (tool, *arguments) in commands.items()
    }
