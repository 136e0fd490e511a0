"""Numbers as an artist reads them."""

import bpy

from meshcodec_core.host import byte_size


def length_text(scene: bpy.types.Scene, length: float) -> str:
    """In the scene's units."""
    units = scene.unit_settings
    if units.system == "NONE" or length == 0:
        return f"{length:.3g}"
    return bpy.utils.units.to_string(units.system, "LENGTH", float(f"{length * units.scale_length:.3g}"), precision=3)


def ratio_text(ratio: float) -> str:
    return f"{ratio:,.0f}:1" if ratio >= 10 else f"{ratio:.1f}:1"


def result_text(scene: bpy.types.Scene, size: float, ratio: float, max_error: float) -> str:
    return f"{byte_size(size)}, {ratio_text(ratio)}, max error {length_text(scene, max_error)}"
