from argparse import Namespace
from typing import Any

from ...animation import FrameSource
from ...animation.extras import is_for_delivery
from ...animation.source import reporting
from ...errors import InputError, warn
from ...files.paths import as_mesh
from ...files.scenes import is_scene
from ...metrics import Comparison, compare
from ...report.notation import counted, figure
from ..console import progress_display, show, table
from ..flags import limits_of
from ..inputs import all_objects, one_object, states_unit
from ..pairing import in_order_of, in_space_of


def run(arguments: Namespace) -> None:
    pairs = _pairs(arguments)
    if any(is_for_delivery(one.first.extras) != is_for_delivery(other.first.extras) for one, other in pairs):
        warn("only one of the two was reordered for delivery, so their vertices may not pair up; use verify --against")
    with progress_display(arguments.progress) as shown:
        losses = [compare(one, reporting(other, shown, done, len(pairs))) for done, (one, other) in enumerate(pairs)]
    if len(pairs) == 1:
        show(arguments.json, _figures(losses[0]), _lines(losses[0]))
        return
    named = [(original.first.name, loss) for (original, _), loss in zip(pairs, losses, strict=True)]
    objects = [{"name": name} | _figures(loss) for name, loss in named]
    lines = [line for name, loss in named for line in (name, *(f"  {row}" for row in _lines(loss)))]
    largest = {name: max(getattr(loss, name) for loss in losses) for name in ("max_error", "normal_error")}
    show(arguments.json, largest | {"objects": objects}, lines)


def _pairs(arguments: Namespace) -> list[tuple[FrameSource, FrameSource]]:
    """One pair, or with a scene and no --object, one for each object."""
    limits, paths, blender = limits_of(arguments), (arguments.original, arguments.decoded), arguments.blender
    has_scene = any(map(is_scene, paths))
    if has_scene and arguments.object is None:
        ours, theirs = (
            [as_mesh(one, path, limits) for one in all_objects([path], None, limits, blender)] for path in paths
        )
    else:
        ours, theirs = ([one_object(path, arguments.object, limits, blender=blender)] for path in paths)
    if len(ours) != len(theirs):
        raise InputError(
            f"{paths[0]} holds {counted(len(ours), 'object')} and {paths[1]} {len(theirs)}; name one with --object"
        )
    pairs = list(zip(ours, in_order_of([one.first.name for one in ours], theirs), strict=True))
    if not has_scene:
        return pairs
    with_unit = all(map(states_unit, paths))
    return [(one, in_space_of(one.first, other, with_unit)) for one, other in pairs]


def _figures(loss: Comparison) -> dict[str, Any]:
    return loss.summary() | {"frame_max": loss.frame_max.tolist(), "frame_rms": loss.frame_rms.tolist()}


def _lines(loss: Comparison) -> list[str]:
    turned = f"worst at frame {loss.worst_normal_frame}, vertex {loss.worst_normal_vertex}"
    rows = [
        ("max error", f"{figure(loss.max_error)} (frame {loss.worst_frame}, vertex {loss.worst_vertex})"),
        ("RMS error", figure(loss.rms_error)),
        ("KG error", f"{figure(loss.kg_error)}%"),
        ("PSNR", f"{loss.psnr:.1f} dB"),
        ("flicker", figure(loss.flicker)),
        ("roughness", figure(loss.roughness)),
        ("normal error", f"{figure(loss.normal_error)} degrees" + f" ({turned})" * (loss.normal_error > 0)),
    ]
    return table(rows, left=2)
