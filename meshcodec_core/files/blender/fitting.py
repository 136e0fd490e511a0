"""Objects as the exporters take them: on whole frames, always shown, and as meshes. Only Alembic takes curves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ... import formats
from ...animation import FrameSource
from ...animation.attributes import NORMAL, VISIBLE
from ...animation.faces import chain_edges
from ...animation.source import with_attributes
from ...errors import warn
from ...format_table import BY_SUFFIX
from ...formats.losses import warn_of_losses

_ON_CURVES = "radius", "curve_type", "cyclic", "resolution"
_WHOLE = 1e-3  # of a frame


def fitted(sources: Sequence[FrameSource], path: Path) -> list[FrameSource]:
    suffix = path.suffix.lower()
    results = []
    for source in _on_whole_frames(sources, path):
        source = formats.without_instances(source, path)
        first = source.first
        is_curves = first.kind == "CURVES" and suffix == ".abc"
        modifiers = isinstance(extras := first.extras.get("blender"), dict) and extras.get("modifiers")
        further = {
            "the live modifiers": bool(modifiers) and suffix != ".abc",
            "the materials' looks": bool(first.material_looks) and suffix == ".abc",
        }
        warn_of_losses(first, BY_SUFFIX[suffix].label, _ON_CURVES if is_curves else (NORMAL,), further)
        shown = {name: one for name, one in first.attributes.items() if name != VISIBLE}  # or exporters may drop it
        source = with_attributes(source, shown)
        results.append(source if is_curves else _as_mesh(source))
    return results


def _on_whole_frames(sources: Sequence[FrameSource], path: Path) -> list[FrameSource]:
    """The frame rate becomes that of the samples, so they keep their times. A scene has no frames before 0."""
    fps = max(one.first.fps / one.first.frame_step for one in sources)
    earliest = min(one.first.frame_start * fps / one.first.fps for one in sources)
    shift = max(round(earliest), 0) - earliest
    if abs(shift) > _WHOLE:
        warn(f"{path}: Blender exports whole frames from 0 on, so the animation is moved by {shift / fps:.4g} s")

    def retimed(source: FrameSource) -> FrameSource:
        first, scale = source.first, fps / source.first.fps
        timing = {"frame_start": round(first.frame_start * scale + shift, 6), "frame_step": first.frame_step * scale}
        return replace(source, first=first.replace(fps=fps, **timing))

    return list(map(retimed, sources))


def _as_mesh(source: FrameSource) -> FrameSource:
    """Curves become chains of edges."""
    first = source.first
    if first.kind == "MESH":
        return source
    kept = {name: one for name, one in first.attributes.items() if one.domain != "CURVE"}
    return with_attributes(source, kept, kind="MESH", curve_sizes=(), loose_edges=chain_edges(first.curve_sizes))
