"""Compress the simulated and deformed meshes of every .blend in a folder, in one Blender session.

    blender -b --python examples/compress_shots.py -- SHOTS OUT [--max-error D]

Change `is_wanted` to suit your pipeline. A shot that fails is reported and skipped, and the exit code is then 1.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import bpy

operators: Any = bpy.ops


def is_wanted(candidate: bpy.types.Object) -> bool:
    mesh = candidate.data
    return (
        isinstance(mesh, bpy.types.Mesh) and not candidate.hide_render and bool(candidate.modifiers or mesh.shape_keys)
    )


def compress_shot(shot: Path, output: Path, max_error: float) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(shot))
    with bpy.context.temp_override(selected_objects=list(filter(is_wanted, bpy.context.scene.objects))):
        operators.meshcodec.compress(filepath=str(output), max_error=max_error)


def main() -> int:
    parser = argparse.ArgumentParser(prog="blender -b --python compress_shots.py --")
    parser.add_argument("shots", type=Path, help="a folder of .blend files")
    parser.add_argument("out", type=Path, help="gets a .mcodec for each")
    parser.add_argument("--max-error", type=float, default=0.001, help="in scene units (default: 0.001)")
    arguments = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])
    shots, failures = sorted(arguments.shots.resolve().glob("*.blend")), 0
    if not shots:
        parser.error(f"there is no .blend file in {arguments.shots}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for shot in shots:
        try:
            compress_shot(shot, arguments.out.resolve() / f"{shot.stem}.mcodec", arguments.max_error)
        except RuntimeError as error:
            print(f"{shot.name}: {str(error).strip()}", file=sys.stderr)
            failures += 1
    print(f"{len(shots) - failures} of {len(shots)} shots compressed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
