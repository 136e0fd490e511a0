"""A transform that a rigid body, constraints or drivers make becomes keys. Plain keys and parents stay as they are."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats

from ...jobs.steps import Step, Steps, quietly
from ..building.spaces import IDENTITY, is_regular, largest_scale
from ..building.trials import watch
from ..playback.fcurves import Curves
from ..playback.object_keys import transform_channels
from ..playback.poses import Poses
from ..reading.rest import on_lattice
from ..state import Overrides
from .bodies import is_simulated
from .switches import Switches, is_driven
from .takes import Sampler, Take

CHANNELS = ("location", "rotation_quaternion", "scale")
_DELTAS = {"delta_location": (0, 0, 0), "delta_rotation_quaternion": (1, 0, 0, 0), "delta_scale": (1, 1, 1)}
_OTHER_ROTATIONS = ("rotation_euler", "rotation_axis_angle")
_PARENTING = ("parent", "parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse")
_GRAIN = 0.5  # of the slack, at most: keys are rounded to a power of two, so that they compress
_SHEAR = 1e-5  # of the largest scale: less is rounding


def poses_of(takes: Sequence[Take], sampler: Sampler) -> Steps[dict[Take, Poses]]:
    """Relative to the parent, for those that need keys."""
    wanted = [take for take in takes if _is_worked_out(take.target) and (take.plays or len(take.world) > 1)]
    carriers = yield from _carriers([take.target for take in wanted if take.target.parent], sampler)
    found = {}
    for done, take in enumerate(wanted):
        yield Step("Placing objects", done / len(wanted))
        if poses := _under(carriers.get(take.target, IDENTITY), take.world):
            found[take] = poses
        else:
            warn(f'keys cannot hold the sheared or flat transform of "{take.target.name}", so what moves it stays on')
    return found


def free_transform(switches: Switches) -> None:
    target, record = switches.record.target, switches.record
    record.note(target, "rotation_mode", *CHANNELS, *_OTHER_ROTATIONS)
    target.rotation_mode = "QUATERNION"
    for path in CHANNELS:
        switches.silence(target, path)
    for path, neutral in _DELTAS.items():
        switches.hold(target, path, neutral)
    for constraint in [one for one in target.constraints if not one.mute or target.animation_data]:
        switches.hold(constraint, "mute", True)
        switches.silence(constraint, "enabled")
    if is_simulated(target):
        switches.hold(target.rigid_body, "kinematic", True)
        record.set(target.rigid_body, "type", "PASSIVE")  # or the world would go on caching its path


def add_keys(curves: Curves, take: Take, poses: Poses, frames: Floats, bound: float) -> None:
    """Keys that a straight line can stand for, with no vertex more than `bound` off, are left out.

    Half of that goes to three coordinates, and half to four numbers of a quaternion, which turns by twice their error.
    """
    parents_scale = largest_scale(take.world) / max(float(np.abs(poses.scales).max(1).min()), 1e-30)
    points = take.local().first.positions[0] if bound else np.ones((1, 3))
    reach = largest_scale(take.world) * float(np.linalg.norm(points, axis=1).max())
    slacks = bound / 2 / np.sqrt(3) / (parents_scale or 1), bound / 2 / (4 * (reach or 1)), 0.0
    for (path, values), slack in zip(transform_channels(poses).items(), slacks, strict=True):
        setattr(take.target, path, values[0])
        grain = 2.0 ** np.floor(np.log2(_GRAIN * slack)) if slack else 0.0
        for index, column in enumerate((on_lattice(values, grain) if grain else values).T):
            kept = _corners(column.tolist(), slack - grain / 2)
            curves.add(path, frames[kept], column[kept], index, bare=True)


def _corners(values: list[float], slack: float) -> list[int]:
    """The samples between which straight lines stay within `slack` of all the others."""
    kept, low, high = [0], -np.inf, np.inf
    for index, value in enumerate(values[1:], 1):
        if not low <= (value - values[kept[-1]]) / (index - kept[-1]) <= high:
            kept.append(index - 1)
            low, high = -np.inf, np.inf
        rise, run = value - values[kept[-1]], index - kept[-1]
        low, high = max(low, (rise - slack) / run), min(high, (rise + slack) / run)
    return [*kept, len(values) - 1] if min(values) != max(values) else kept


def _is_worked_out(target: Any) -> bool:
    paths = (*CHANNELS, *_OTHER_ROTATIONS, *_DELTAS, "delta_rotation_euler")
    return is_simulated(target) or any(not one.mute for one in target.constraints) or is_driven(target, paths)


def _under(carrier: Floats, world: Floats) -> Poses | None:
    if not is_regular(carrier).all():
        return None
    matrices = np.linalg.inv(carrier) @ world
    poses = Poses.nearest_to(matrices)
    return poses if np.abs(poses.matrices() - matrices).max() <= _SHEAR * largest_scale(matrices) else None


def _carriers(children: Sequence[Any], sampler: Sampler) -> Steps[dict[Any, Floats]]:
    """Where each one's parent would put it. An empty in its place finds that out for bones and vertices too."""
    if not children:
        return {}
    with Overrides() as overrides:
        empties = [bpy.data.objects.new("MeshCodec Carrier", None) for _ in children]
        overrides.callback(bpy.data.batch_remove, empties)
        for empty, child in zip(empties, children, strict=True):
            bpy.context.scene.collection.objects.link(empty)
            for name in _PARENTING:
                setattr(empty, name, getattr(child, name))
        frames = np.array(sampler.span.frames())
        seen = yield from quietly(
            watch(children[0], frames, lambda *_: np.array([one.matrix_world for one in empties]))
        )
    return dict(zip(children, np.array(seen, float).swapaxes(0, 1), strict=True))
