"""Every subcommand and its flags. Scripts depend on these names, so a test pins them."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress

from .. import __version__
from ..codecs import CODECS
from .flags import (
    add_attribute_flags,
    add_codec_flags,
    add_core_flags,
    add_limit_flag,
    add_size_flags,
    add_target_flags,
)
from .values import path, share

_ANIMATION = (
    "an .npz, .pc2, .mdd or .mcodec file, an OBJ or PLY sequence (its folder or any frame), "
    "or a scene: USD, .abc, .fbx, .glb, .gltf or .blend"
)
_COMPRESSED = "a .mcodec file"


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="meshcodec", description="Compress mesh animations within an error that you choose.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"meshcodec {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, add_flags) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary}.", allow_abbrev=False)
        add_flags(command)
        add_limit_flag(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(usage_error=command.error)
    return parser


def _compress(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=path, metavar="IN", help=f"{_ANIMATION}; several become several objects"
    )
    _output(parser, "OUT.mcodec", "the file to write")
    _mesh(parser)
    _blender(parser)
    parser.add_argument("--object", action="append", default=[], metavar="NAME", help="only this object of a scene")
    add_target_flags(parser)
    add_codec_flags(parser)
    add_attribute_flags(parser)
    add_core_flags(parser, "tiles")
    _progress(parser)


def _decompress(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="IN", help=_COMPRESSED)
    _output(
        parser,
        "OUT",
        "a USD, .abc, .fbx or .glb file; or .npz, .pc2, .mdd, .obj, .ply or a folder, one for each object",
    )
    _blender(parser)
    parser.add_argument("--format", choices=["obj", "ply", "ply-ascii"], help="a sequence's files (default: obj)")
    _object(parser)
    parser.add_argument(
        "--frames", type=_frames, metavar="A:B", help="frames A to B-1, counted from 0; or A:B:STEP, or A"
    )
    parser.add_argument("--partial", action="store_true", help="recover what is left of a damaged or cut-off file")
    parser.add_argument(
        "--detail", type=share, metavar="SHARE", help="pca: a coarse mesh with this share of the vertices"
    )
    _progress(parser)


def _info(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="FILE", help=_COMPRESSED)


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("original", type=path, metavar="ORIGINAL", help=_ANIMATION)
    parser.add_argument("decoded", type=path, metavar="DECODED", help="likewise")
    _object(parser)
    _blender(parser)
    _progress(parser)


def _verify(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="FILE", help=_COMPRESSED)
    parser.add_argument(
        "--against", nargs="+", type=path, metavar="SOURCE", help="also check the faces and error of each object"
    )
    _mesh(parser)
    _blender(parser)
    _progress(parser)
    parser.add_argument(
        "--strict", action="store_true", help="fail if the source holds anything that the file does not"
    )


def _trim(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="IN", help=_COMPRESSED)
    _output(parser, "OUT.mcodec", "the file to write")
    add_size_flags(parser.add_mutually_exclusive_group(required=True).add_argument)


def _similar(parser: ArgumentParser) -> None:
    parser.add_argument("query", type=path, metavar="QUERY", help=_ANIMATION)
    parser.add_argument("candidates", nargs="+", type=path, metavar="CANDIDATE", help="likewise")
    _progress(parser)


def _bench(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="IN", help=_ANIMATION)
    _mesh(parser)
    _object(parser)
    parser.add_argument("--codecs", type=_codecs, metavar="A,B", help=f"default: {','.join(CODECS)}")
    add_target_flags(parser)
    parser.add_argument(
        "--points",
        type=int,
        choices=range(9),
        default=4,
        metavar="N",
        help="further targets for the curves (default: 4)",
    )
    parser.add_argument("--html", type=path, metavar="FILE", help="write a page with the table and the curves")
    parser.add_argument("--csv", type=path, metavar="FILE", help="write a row for each codec and target")
    parser.add_argument(
        "--keep", type=path, metavar="DIR", help="write each codec's file at the target as DIR/CODEC.mcodec"
    )
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    add_core_flags(parser)
    _progress(parser)


def _batch(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=path, metavar="IN", help="sequences, caches, scenes, or folders of them"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=path, metavar="DIR", help="gets a .mcodec each, and summary.json"
    )
    parser.add_argument("--force", action="store_true", help="redo what is up to date, and replace others' files")
    _mesh(parser)
    _blender(parser)
    parser.add_argument("--object", action="append", default=[], metavar="NAME", help="only this object of each scene")
    add_target_flags(parser)
    add_codec_flags(parser)
    add_attribute_flags(parser)
    add_core_flags(parser, "shots")
    _progress(parser)


def _web(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=path, metavar="IN", help=_ANIMATION)
    _output(parser, "OUT.html", "the page to write")
    parser.add_argument(
        "--against", nargs="+", default=[], type=path, metavar="SOURCE", help="show it too, and the error as a heat map"
    )
    _mesh(parser)
    _blender(parser)
    parser.add_argument("--object", action="append", default=[], metavar="NAME", help="only this object of a scene")
    add_target_flags(parser)
    add_core_flags(parser)
    _progress(parser)


_COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "compress": ("Make a .mcodec file, and check it by decoding", _compress),
    "decompress": ("Turn a .mcodec file into a cache or a sequence", _decompress),
    "info": ("Show what a .mcodec file holds", _info),
    "compare": ("Measure the error between two animations", _compare),
    "verify": ("Check a .mcodec file for damage, and against its source", _verify),
    "trim": ("Cut a pca or gft file down to a size without encoding again", _trim),
    "similar": ("Rank animations by how much they move like another", _similar),
    "bench": ("Compare the codecs on one animation", _bench),
    "batch": ("Compress many shots, going on past failures", _batch),
    "web": ("Make one web page that plays a shot", _web),
}


def _output(parser: ArgumentParser, metavar: str, help: str) -> None:
    parser.add_argument("-o", "--output", required=True, type=path, metavar=metavar, help=help)
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def _mesh(parser: ArgumentParser) -> None:
    parser.add_argument("--mesh", type=path, metavar="FILE", help="gives a point cache its faces, UVs and materials")


def _blender(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--blender", type=path, metavar="PATH", help="for Alembic, FBX, glTF and .blend (default: on PATH, or bpy)"
    )


def _object(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--object", metavar="NAME", help="one object of a .mcodec file or a scene, by name or index from 0"
    )


def _progress(parser: ArgumentParser) -> None:
    parser.add_argument("--progress", action="store_true", help="print lines such as 'progress 0.42' on stderr")


def _frames(text: str) -> range:
    with suppress(ValueError, TypeError):
        numbers = [int(part) for part in text.split(":")]
        frames = range(*numbers) if len(numbers) > 1 else range(numbers[0], numbers[0] + 1)
        if 0 <= frames.start < frames.stop and frames.step > 0:
            return frames
    raise ArgumentTypeError(f"must be like 40:60, 40:60:2 or 40, not {text!r}")


def _codecs(text: str) -> list[str]:
    names = list(dict.fromkeys(name.strip() for name in text.split(",")))
    if unknown := [name for name in names if name not in CODECS]:
        raise ArgumentTypeError(f"there is no codec {unknown[0]!r}; choose from {', '.join(CODECS)}")
    return names
