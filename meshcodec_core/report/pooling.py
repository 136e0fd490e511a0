"""One set of figures for several objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..metrics import Comparison


def pooled(losses: Sequence[Comparison]) -> Comparison:
    """The objects have the same frames, and each one's vertices are counted after the last one's.

    Averages are over all vertices. The normal error, and what is relative to a size, are the worst object's.
    """
    if len(losses) == 1:
        return losses[0]
    counts = [len(loss.vertex_max) for loss in losses]
    worst = int(np.argmax([loss.max_error for loss in losses]))
    turned = int(np.argmax([loss.vertex_normal_max.max(initial=0) for loss in losses]))

    def each(name: str) -> list[Any]:
        return [getattr(loss, name) for loss in losses]

    averaged = "rms_error", "flicker", "roughness", "frame_rms", "frame_flicker"
    return replace(
        losses[worst],
        worst_vertex=sum(counts[:worst]) + losses[worst].worst_vertex,
        kg_error=max(each("kg_error")),
        normal_error=max(each("normal_error")),
        worst_normal_frame=losses[turned].worst_normal_frame,
        worst_normal_vertex=sum(counts[:turned]) + losses[turned].worst_normal_vertex,
        vertex_normal_max=np.concatenate(each("vertex_normal_max")),
        psnr=min(each("psnr")),
        frame_max=np.max(each("frame_max"), 0),
        vertex_max=np.concatenate(each("vertex_max")),
        vertex_rms=np.concatenate(each("vertex_rms")),
        **{name: np.sqrt(np.average(np.square(each(name)), 0, counts)) for name in averaged},
    )
