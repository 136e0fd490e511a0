"""Whole scenes in Blender: debris against the Alembic exporter, shading at Standard, and a swarm's memory.

    PYTHONPATH=. blender -b --python-use-system-env --python benchmarks/blender_scenes.py

The extension must be installed. Times are CPU times.
"""

import tempfile
from pathlib import Path

import bpy
import numpy as np

import meshcodec_core as mc
from benchmarks import scenes
from benchmarks.blender_speed import operators, play, reset, seconds
from benchmarks.common import peak_megabytes
from benchmarks.shading import crossed_share, turned_degrees


def measure_debris(file: Path) -> None:
    scenes.debris()
    alembic = file.with_suffix(".abc")
    exported = seconds(lambda: operators.wm.alembic_export(filepath=str(alembic), as_background_job=False))
    compressed = seconds(lambda: operators.meshcodec.compress(filepath=str(file), max_error=0.001))
    print(
        f"Debris at 1 mm: {_kilobytes(file)} against Alembic's {_kilobytes(alembic)}, "
        f"in {compressed / exported:.1f} times its time ({compressed:.2f} s against {exported:.2f} s)"
    )


def measure_debris_playback(file: Path) -> None:
    keys, transforms = (_import_and_play(file, rigid) for rigid in (False, True))
    print(f"With rigid=True, a frame of debris plays in {transforms / keys:.3f} of the time that shape keys take")


def _import_and_play(file: Path, rigid: bool) -> float:
    """Gives the seconds that a frame takes."""
    taken = seconds(lambda: operators.meshcodec.import_animation(filepath=str(file), rigid=rigid), reset, runs=1)
    frames = mc.info(file).objects[0].frames
    each = seconds(lambda: play(frames)) / frames
    operators.wm.save_as_mainfile(filepath=str(blend := file.with_suffix(".blend")), compress=True)
    print(
        f"Debris with rigid={rigid}: {taken:.2f} s to import, {1000 * each:.2f} ms a frame, {_kilobytes(blend)} saved"
    )
    return each


def measure_swarm(file: Path) -> None:
    """The peaks are those of the whole process so far, Blender's own memory included."""
    scenes.swarm()
    taken = seconds(lambda: operators.meshcodec.compress(filepath=str(file), max_error=0.001), runs=1)
    print(f"Swarm at 1 mm: {_kilobytes(file)} in {taken:.0f} s, with a peak of {peak_megabytes():,.0f} MB")
    taken = seconds(lambda: operators.meshcodec.import_animation(filepath=str(file)), reset, runs=1)
    print(f"Swarm imported in {taken:.0f} s, with a peak of {peak_megabytes():,.0f} MB")


def measure_shading(file: Path) -> None:
    for build in scenes.face, scenes.door, scenes.lined_cloth:
        build()
        operators.meshcodec.export_input(filepath=str(samples := file.with_suffix(".npz")))
        original = mc.load(samples)
        for target in {"max_error": "0.1%"}, {"preset": "standard"}:
            mc.encode_file(original, file, **target)  # type: ignore[arg-type]
            pair = original.positions, mc.decode(file).positions
            degrees = np.nanpercentile(turned_degrees(*pair, original.faces), 99)
            crossed = f", {crossed_share(*pair):.3%} crossed" if build is scenes.lined_cloth else ""
            print(f"{build.__name__} at {target}: {_kilobytes(file)}, normal error {degrees:.2f}{crossed}")


def _kilobytes(file: Path) -> str:
    return f"{file.stat().st_size / 1000:,.0f} kB"


def main() -> None:
    print(f"Blender {bpy.app.version_string}")
    with tempfile.TemporaryDirectory() as folder:
        measure_debris(Path(folder, "debris.mcodec"))
        measure_debris_playback(Path(folder, "debris.mcodec"))
        measure_shading(Path(folder, "shading.mcodec"))
        measure_swarm(Path(folder, "swarm.mcodec"))


if __name__ == "__main__":
    main()
