from argparse import Namespace

from ...animation.source import reporting
from ...metrics import compare
from ...report.notation import figure
from ..console import progress_display, show, table
from ..flags import limits_of
from ..inputs import one_object


def run(arguments: Namespace) -> None:
    limits = limits_of(arguments)
    original, decoded = (one_object(path, arguments.object, limits) for path in (arguments.original, arguments.decoded))
    with progress_display(arguments.progress) as shown:
        loss = compare(original, reporting(decoded, shown))
    rows = [
        ("max error", f"{figure(loss.max_error)} (frame {loss.worst_frame}, vertex {loss.worst_vertex})"),
        ("RMS error", figure(loss.rms_error)),
        ("KG error", f"{figure(loss.kg_error)}%"),
        ("PSNR", f"{loss.psnr:.1f} dB"),
        ("flicker", figure(loss.flicker)),
        ("roughness", figure(loss.roughness)),
    ]
    per_frame = {"frame_max": loss.frame_max.tolist(), "frame_rms": loss.frame_rms.tolist()}
    show(arguments.json, loss.summary() | per_frame, table(rows, left=2))
