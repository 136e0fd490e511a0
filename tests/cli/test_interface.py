import os
import sys

import pytest

from meshcodec_core.cli.parser import build_parser
from meshcodec_core.cli.values import amount
from tests.cli.calls import meshcodec, started

TARGETS = "--preset --max-error --kg-error --rate --size --normal-error --vertex-group"
CODECS = (
    "--codec --clip-frames --effort --predictor --beta --segments --frame-clusters --alpha --bases --k1 --k2 "
    "--temporal --clusters --kept --scheme --mode --attribute-error --skip-attribute --delivery"
)
MACHINE = "--jobs --scheduler --memory"
FLAGS = {
    "compress": f"IN -o --output --force --mesh --blender --object {TARGETS} {CODECS} {MACHINE} --progress",
    "decompress": "IN -o --output --force --blender --format --object --frames --partial --detail --progress",
    "info": "FILE",
    "compare": "ORIGINAL DECODED --object --blender --progress",
    "verify": "FILE --against --mesh --blender --progress --strict",
    "trim": "IN -o --output --force --rate --size",
    "similar": "QUERY CANDIDATE --progress",
    "bench": f"IN --mesh --object --codecs {TARGETS} --points --html --csv --keep --force --jobs --memory --progress",
    "batch": f"IN -o --output --force --mesh --blender --object {TARGETS} {CODECS} {MACHINE} --progress",
    "web": f"IN -o --output --force --against --mesh --blender --object {TARGETS} --jobs --memory --progress",
}


def test_the_subcommands_and_flags_that_scripts_rely_on():
    commands = next(action for action in build_parser()._actions if action.dest == "command").choices
    found = {
        name: [flag for action in command._actions for flag in action.option_strings or [action.metavar]]
        for name, command in commands.items()
    }
    assert found == {name: ["-h", "--help", *flags.split(), "--limit", "--json"] for name, flags in FLAGS.items()}


@pytest.mark.parametrize("command", FLAGS)
def test_every_subcommand_has_help(command):
    code, out, _ = meshcodec(f"{command} --help")
    assert code == 0 and "--json" in out


def test_help_needs_no_numpy():
    process = started("compress --help", "import sys; sys.modules['numpy'] = sys.modules['scipy'] = None")
    assert "--max-error" in process.communicate()[0] and process.returncode == 0


@pytest.mark.parametrize(
    "line",
    [
        "",
        "compress cloth.npz",
        *(
            f"compress cloth.npz -o a.mcodec {flags}"
            for flags in (
                *(
                    "--max-error 0",
                    "--max-error 1,000",
                    "--kg-error nan",
                    "--rate 1%",
                    "--rate 1 --size 9",
                    "--size big",
                ),
                *("--codec zip", "--scheme 4,2", "--codec pdct --clusters 0", "--jobs 0", "--limit faces=1", "--max 1"),
            )
        ),
        *(
            f"decompress cloth.mcodec -o a.npz {flags}"
            for flags in ("--frames 5:5", "--detail 2", "--detail 1 --partial")
        ),
        "trim cloth.mcodec -o a.mcodec",
        "bench cloth.npz --codecs pca,zip",
    ],
)
def test_wrong_usage_exits_with_2(line):
    code, out, err = meshcodec(line)
    assert (code, out) == (2, "") and "error: " in err


def test_amounts():
    assert [amount(text) for text in ("250000", "2.5MB", "3k", "1 KiB", "64G")] == [250000, 2500000, 3000, 1024, 64e9]


def test_progress_is_lines_on_request_and_else_silent():
    shares = [
        float(line.removeprefix("progress ")) for line in meshcodec("verify cloth.mcodec --progress")[2].splitlines()
    ]
    assert shares == sorted(shares) and shares[-1] == 1
    assert meshcodec("verify cloth.mcodec")[2] == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar():
    screen, terminal = os.openpty()
    started("verify cloth.mcodec", stderr=terminal).communicate()
    os.close(terminal)
    assert b"####] 100%" in os.read(screen, 4096)
    os.close(screen)
