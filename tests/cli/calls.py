"""Run the command as a test's user would."""

import io
import json
import os
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import meshcodec_core as mc
from meshcodec_core.cli import main


def meshcodec(line):
    """The exit code, stdout and stderr."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(shlex.split(line))
    return code, out.getvalue(), err.getvalue()


def result(line, code=0):
    """What the command prints with --json, which must be strict."""
    found, out, err = meshcodec(line + " --json")
    assert found == code, err
    return json.loads(out, parse_constant=lambda word: 1 / 0)


def error(line):
    """The one line of a command that fails."""
    code, out, err = meshcodec(line)
    lines = [each for each in err.splitlines() if not each.startswith("meshcodec: warning: ")]
    assert (code, out, len(lines)) == (1, "", 1), err
    assert lines[0].startswith("meshcodec: error: ")
    return lines[0]


def started(line, prelude="pass", **keywords):
    """The command in a process of its own, after the Python statements of `prelude`."""
    script = f"{prelude}\nimport runpy; runpy.run_module('meshcodec_core', run_name='__main__')"
    environment = os.environ | {"PYTHONPATH": str(Path(mc.__file__).parents[1])}
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | keywords
    return subprocess.Popen([sys.executable, "-c", script, *shlex.split(line)], env=environment, **keywords)
